#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

namespace rarely::models {

/// Names, in lower case, with their values as written.
using Attributes = std::vector<std::pair<std::string, std::string>>;

/// A graph as its file gives it, before any model has interpreted it.
class GraphFile {
public:
    struct Vertex {
        std::string id;
        std::size_t line = 0;
        Attributes attributes = {};
    };
    struct Link {
        std::size_t from = 0;
        std::size_t to = 0;
        std::size_t line = 0;
        Attributes attributes = {};
    };

    explicit GraphFile(std::string file_name) : name(std::move(file_name)) {}

    /// The vertex of this id, which is added if it is new.
    std::size_t vertex(std::string_view id, std::size_t line);
    std::optional<std::size_t> find(const std::string& id) const;
    void add(Link link);
    /// Adds the attribute, or replaces its value.
    void set(Attributes& attributes, std::string_view key, std::string_view value, std::size_t line);

    /// Absent when the attribute is missing or empty; an error when it is no number.
    std::optional<double> number(const Attributes& attributes, std::string_view key, std::size_t line) const;
    /// The label, or else the id.
    std::string label(std::size_t index) const;
    [[noreturn]] void fail(std::size_t line, const std::string& cause) const;

    std::string name;
    std::vector<Vertex> vertices;
    std::vector<Link> links;
    /// Whether the file says that it has links of each kind.
    bool has_directed = false;
    bool has_undirected = false;
    /// Numbers may be written 0,5, as a spreadsheet does in much of the world.
    bool decimal_commas = false;

private:
    std::unordered_map<std::string, std::size_t> indices_;
    std::size_t attribute_bytes_ = 0;
};

/// Empty when it is missing.
std::string_view attribute(const Attributes& attributes, std::string_view key);

/// A sentence on the first two nodes whose ids may be one name typed in two ways, or an empty text.
std::string lookalike_warning(const GraphFile& graph);

/// Reads GML, GraphML, DOT, CSV, an edge list or Gset's format, by the file's ending or else by its content.
/// A third column that has no heading becomes the attribute `third_column`.
GraphFile read_graph(const std::filesystem::path& file, const std::string& third_column);

void parse_gml(std::string_view text, GraphFile& graph);
void parse_graphml(std::string_view text, GraphFile& graph);
void parse_dot(std::string_view text, GraphFile& graph);
void parse_csv(std::string_view text, const std::string& third_column, GraphFile& graph);
void parse_edge_list(std::string_view text, const std::string& third_column, GraphFile& graph);

}  // namespace rarely::models
