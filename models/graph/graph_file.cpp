#include "graph/graph_file.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/scanner.hpp"
#include "rarely/error.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t max_count = 1'000'000;
constexpr std::size_t max_attributes = 256;
constexpr std::size_t max_attribute_bytes = std::size_t{1} << 30;

/// Such as 8,760 or 8.760, which is a whole number to some readers and a fraction to others.
bool may_group_thousands(std::string_view text, char mark) {
    const std::size_t at = text.find(mark);
    return at >= 1 && at <= 3 && text.size() == at + 4 && text[0] != '0' &&
           text.find_first_not_of(std::string("0123456789") + mark) == std::string_view::npos;
}

std::string guess_format(std::string_view text, const std::string& name) {
    if (trim(text).starts_with('<')) return ".graphml";
    Scanner scanner(text, name);
    for (int lines = 0; lines < 5 && !scanner.done();) {
        const std::string line = lower_case(trim(scanner.rest_of_line()));
        if (line.empty() || line.starts_with('#') || line.starts_with('%') || line.starts_with("//")) continue;
        ++lines;
        if (line.starts_with("graph") || line.starts_with("digraph") || line.starts_with("strict ")) {
            const std::size_t bracket = text.find_first_of("[{");
            if (bracket != std::string_view::npos) return text[bracket] == '[' ? ".gml" : ".dot";
        }
        if (lines == 1 && line.find_first_of(",;") != std::string::npos && !line.starts_with("creator")) return ".csv";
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
    links.push_back(std::move(link));
}

std::optional<double> GraphFile::number(const Attributes& attributes, std::string_view key, std::size_t line) const {
    std::string text(attribute(attributes, key));
    if (text.empty()) return std::nullopt;
    if (decimal_commas && (may_group_thousands(text, ',') || may_group_thousands(text, '.'))) {
        fail(line, fmt::format("{} {} could be a fraction or a count of thousands; write it without the separator, or "
                               "with one more decimal",
                               key, excerpt(text)));
    }
    if (decimal_commas) std::replace(text.begin(), text.end(), ',', '.');
    const std::optional<double> value = parse_number(text);
    if (!value) fail(line, fmt::format("{} should be a number, but is {}", key, excerpt(attribute(attributes, key))));
    return value;
}

std::string GraphFile::label(std::size_t index) const {
    const std::string_view given = attribute(vertices[index].attributes, "label");
    return given.empty() ? vertices[index].id : std::string(given);
}

void GraphFile::fail(std::size_t line, const std::string& cause) const { throw InputError(name, line, cause); }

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
    } else {
        parse_edge_list(text, third_column, graph);
    }
    if (graph.vertices.empty()) graph.fail(0, "the file holds no nodes and no links");
    return graph;
}

}  // namespace rarely::models
