#include "graph/graph_file.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/scanner.hpp"
#include "rarely/csv.hpp"
#include "rarely/error.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t max_count = 1'000'000;
constexpr std::size_t max_attributes = 256;
constexpr std::size_t max_attribute_bytes = std::size_t{1} << 30;

/// Names the formats of graphs that are not read, by how their files begin.
void refuse_other_formats(std::string_view text, const GraphFile& graph) {
    Scanner scanner(text, graph.name);
    while (scanner.peek() == '%') scanner.rest_of_line();
    const std::string start = lower_case(scanner.rest().substr(0, 500));
    const auto holds = [&](const char* mark) { return start.find(mark) != std::string::npos; };
    const char* format =
        start.starts_with("*vertices") || start.starts_with("*network") ? "Pajek's format"
        : start.starts_with("?sndlib") || (start.starts_with('<') && holds("<network") && holds("sndlib"))
            ? "SNDlib's format"
        : start.starts_with('<') && holds("<gexf") ? "GEXF"
        : start.starts_with("function mpc")        ? "a MATPOWER case"
        : start.starts_with('{') && holds("\":")   ? "JSON"
                                                   : nullptr;
    if (format == nullptr) return;
    graph.fail(
        0, fmt::format("this is {}; the formats that are read are GML, GraphML, DOT, CSV, Matrix Market and edge lists",
                       format));
}

std::string guess_format(std::string_view text, const std::string& name) {
    if (trim(text).starts_with('<')) return ".graphml";
    if (lower_case(text.substr(0, 14)) == "%%matrixmarket") return ".mtx";
    Scanner scanner(text, name);
    for (int lines = 0; lines < 5 && !scanner.done();) {
        const std::string line = lower_case(trim(scanner.rest_of_line()));
        if (line.empty() || line.starts_with('#') || line.starts_with('%') || line.starts_with("//")) continue;
        ++lines;
        if (line.starts_with("graph") || line.starts_with("digraph") || line.starts_with("strict ")) {
            const std::size_t bracket = text.find_first_of("[{");
            if (bracket != std::string_view::npos) return text[bracket] == '[' ? ".gml" : ".dot";
        }
        // A dictionary or a note after the two nodes may hold commas.
        const std::string fields = line.substr(0, std::min(line.find('{'), line.find(" #")));
        if (lines == 1 && fields.find_first_of(",;") != std::string::npos && !line.starts_with("creator"))
            return ".csv";
    }
    return "";
}

}  // namespace

std::size_t GraphFile::vertex(std::string_view id, std::size_t line) {
    const auto [entry, fresh] = indices_.emplace(id, vertices.size());
    if (fresh && vertices.size() == max_count) fail(line, "a graph may have at most a million nodes");
    if (fresh) vertices.push_back({std::string(id), line});
    return entry->second;
}

std::optional<std::size_t> GraphFile::find(const std::string& id) const {
    const auto found = indices_.find(id);
    return found != indices_.end() ? std::optional(found->second) : std::nullopt;
}

void GraphFile::add(Link link) {
    if (links.size() == max_count) fail(link.line, "a graph may have at most a million links");
    link.position = ++links_added_;
    links.push_back(std::move(link));
}

void GraphFile::remove_vertices(const std::vector<bool>& removed) {
    if (std::find(removed.begin(), removed.end(), true) == removed.end()) return;
    std::vector<Vertex> all = std::exchange(vertices, {});
    std::vector<std::size_t> places(all.size());
    indices_.clear();
    for (std::size_t node = 0; node < all.size(); ++node) {
        if (removed[node]) continue;
        places[node] = vertex(all[node].id, all[node].line);
        vertices.back() = std::move(all[node]);
    }
    for (Link& link : links) {
        link.from = places[link.from];
        link.to = places[link.to];
    }
}

std::optional<double> GraphFile::number(const Attributes& attributes, std::string_view key, std::size_t line) const {
    const std::string_view text = attribute(attributes, key);
    if (text.empty() || lower_case(text) == "nan") return std::nullopt;
    return cell_number(text, key, decimal_commas, name, line);
}

std::string GraphFile::label(std::size_t index) const {
    for (const char* key : {"label", "name"}) {
        if (const std::string_view given = attribute(vertices[index].attributes, key); !given.empty())
            return std::string(given);
    }
    return vertices[index].id;
}

void GraphFile::fail(std::size_t line, const std::string& cause) const { throw InputError(name, line, cause); }

void GraphFile::warn(const std::string& kind, std::size_t line, const std::string& cause) {
    if (warned_.insert(kind).second)
        warnings.push_back(fmt::format("{}:{}: {}", std::filesystem::path(name).filename().string(), line, cause));
}

std::string bare_name(std::string_view name) {
    std::string bare = lower_case(name);
    std::erase_if(bare,
                  [](char letter) { return std::string_view(" _-()[]/").find(letter) != std::string_view::npos; });
    return bare;
}

std::string_view attribute(const Attributes& attributes, std::string_view key) {
    const auto found =
        std::find_if(attributes.begin(), attributes.end(), [&](const auto& entry) { return entry.first == key; });
    return found != attributes.end() ? std::string_view(found->second) : std::string_view();
}

void GraphFile::set(Attributes& attributes, std::string_view key, std::string_view value, std::size_t line) {
    attribute_bytes_ += 2 * sizeof(Attributes::value_type) + key.size() + value.size();
    if (attribute_bytes_ > max_attribute_bytes) fail(line, "the attributes take more than the limit of 1 GB of memory");
    std::string lower = lower_case(trim(key));
    const auto found =
        std::find_if(attributes.begin(), attributes.end(), [&](const auto& entry) { return entry.first == lower; });
    if (found != attributes.end()) {
        found->second = trim(value);
    } else if (attributes.size() < max_attributes) {
        attributes.emplace_back(std::move(lower), trim(value));
    } else {
        fail(line, "a node or link may have at most 256 attributes");
    }
}

GraphFile read_graph(const std::filesystem::path& file, const std::string& third_column) {
    const std::string text = read_text(file);
    GraphFile graph(file.string());
    refuse_other_formats(text, graph);
    std::string format = lower_case(file.extension().string());
    if (format == ".gv") format = ".dot";
    if (format == ".tsv") format = ".csv";
    if (format != ".gml" && format != ".graphml" && format != ".dot" && format != ".csv")
        format = guess_format(text, graph.name);
    if (format == ".gml") {
        parse_gml(text, graph);
    } else if (format == ".graphml") {
        parse_graphml(text, graph);
    } else if (format == ".dot") {
        parse_dot(text, graph);
    } else if (format == ".csv") {
        parse_csv(text, third_column, graph);
    } else if (format == ".mtx") {
        parse_matrix_market(text, third_column, graph);
    } else {
        parse_edge_list(text, third_column, graph);
    }
    apply_conventions(graph);
    if (graph.vertices.empty()) graph.fail(0, "the file holds no nodes and no links");
    return graph;
}

GraphFile read_graph(const Node& file, const std::string& third_column) {
    GraphFile graph = read_graph(file.file(), third_column);
    for (const std::string& warning : graph.warnings) file.warn(warning);
    return graph;
}

}  // namespace rarely::models
