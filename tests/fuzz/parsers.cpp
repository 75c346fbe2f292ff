// The libFuzzer targets; RARELY_FUZZ names one. Any input may be refused with InputError, and nothing else may happen.
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <map>

#include "catalogue.hpp"
#include "formula/modes.hpp"
#include "formula/parser.hpp"
#include "graph/graph_file.hpp"
#include "qap/assignment.hpp"
#include "rarely/error.hpp"
#include "rarely/text.hpp"
#include "report/formats.hpp"
#include "study/study.hpp"
#include "system/draft.hpp"
#include "tsp/tsplib.hpp"

namespace {

using namespace rarely;
using namespace rarely::models;

void fuzz_formula(const std::string& text) {
    const auto shared = std::make_shared<TermGraph>();
    TermGraph& graph = *shared;
    graph.names["a"] = {{graph.input(0)}};
    graph.names["x"] = {{graph.input(1), graph.input(2), graph.input(3)}, true};
    const std::vector<double> points{0, 1, -2.5, 1e300, 3, 4, -1, 1e-300};
    std::vector<double> values(2);
    try {
        const TermGraph::Id root = parse_formula(text, graph).elements.back();
        execute(compile(graph.tape({root})), Block(points.data(), 4, 2), values);
        const std::vector<Input> inputs{
            {"a", laws::constant(2)}, {"x", laws::normal(0, 1)}, {"x", laws::exponential(1)}};
        const FailureModes modes = graph.is_condition(root) ? modes_of_event(shared, root, inputs)
                                                            : modes_of_expectation(shared, root, inputs);
        if (modes.names.empty()) return;
        values.resize(2 * modes.names.size());
        modes.block_margins(Block(points.data(), 4, 2), values);
        const LimitState first = modes.isolate(0);
        values.resize(first.inputs.size());
        first.gradient(points, values);
    } catch (const FormulaError& error) {
        throw InputError(error.what());
    }
}

template <class Parse>
auto graph_target(Parse parse) {
    return [parse](const std::string& text) {
        GraphFile graph("fuzz");
        parse(text, graph);
        apply_conventions(graph);
        for (const GraphFile::Link& link : graph.links) graph.number(link.attributes, "failure", link.line);
    };
}

void fuzz_result(const std::string& text) {
    const Stored stored = stored_from_json(text, "fuzz");
    for (const Format format : {Format::html, Format::markdown, Format::csv}) render(stored, format);
}

std::filesystem::path saved(const std::string& text, const char* ending) {
    auto file = std::filesystem::temp_directory_path() / ("rarely-fuzz-" + std::to_string(getpid()) + ending);
    std::ofstream(file) << text;
    return file;
}

void fuzz_scenario(const std::string& text) { cli::open_study({saved(text, ".yaml")}, cli::load_registry({})); }

/// As a table of inputs, or as a column of measurements.
void fuzz_sheet(const std::string& text) {
    const std::string file = saved(text, ".csv").string();
    const std::string measured =
        "{x: {distribution: empirical, file: " + file + (text.size() % 2 == 0 ? "}}" : ", column: sd}}");
    fuzz_scenario("model: {type: formula, event: x > 1, inputs: " + (text.size() % 4 < 2 ? file : measured) + "}");
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    static const std::map<std::string, std::function<void(const std::string&)>> targets{
        {"formula", fuzz_formula},
        {"gml", graph_target(parse_gml)},
        {"graphml", graph_target(parse_graphml)},
        {"dot", graph_target(parse_dot)},
        {"csv", graph_target([](std::string_view text, GraphFile& graph) { parse_csv(text, "failure", graph); })},
        {"edges",
         graph_target([](std::string_view text, GraphFile& graph) { parse_edge_list(text, "weight", graph); })},
        {"matrix_market",
         graph_target([](std::string_view text, GraphFile& graph) { parse_matrix_market(text, "failure", graph); })},
        {"sheet", fuzz_sheet},
        {"open_psa", [](const std::string& text) { lumped(assemble(parse_open_psa(text, "fuzz", 1))); }},
        {"galileo", [](const std::string& text) { lumped(assemble(parse_galileo(text, "fuzz"))); }},
        {"tsplib", [](const std::string& text) { parse_tsplib(text, "fuzz"); }},
        {"qaplib", [](const std::string& text) { parse_qaplib(text, "fuzz"); }},
        {"result", fuzz_result},
        {"scenario", fuzz_scenario}};
    static const auto& target =
        targets.at(std::getenv("RARELY_FUZZ") != nullptr ? std::getenv("RARELY_FUZZ") : "scenario");
    try {
        target(decode_text({reinterpret_cast<const char*>(data), size}, "fuzz"));
    } catch (const InputError&) {
        return 0;
    }
    return 0;
}
