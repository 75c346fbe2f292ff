#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include "rarely/scenario.hpp"

namespace rarely::models {

/// The readers recurse, so deeper files are refused before the stack runs out.
inline constexpr std::size_t max_nesting = 64;

/// Names, in lower case, with their values as written.
using Attributes = std::vector<std::pair<std::string, std::string>>;

/// A graph as its file gives it, before any model has interpreted it.
class GraphFile {
public:
    enum class Direction { two_way, one_way };

    struct Vertex {
        std::string id;
        std::size_t line = 0;
        Attributes attributes = {};
        /// A box that is drawn round other nodes.
        bool is_group = false;
    };
    struct Link {
        std::size_t from = 0;
        std::size_t to = 0;
        std::size_t line = 0;
        Attributes attributes = {};
        Direction direction = Direction::two_way;
        /// From 1, among all the links that were added.
        std::size_t position = 0;

        /// In a drawing a link is one-way if it has an arrowhead at just one end.
        void follow_arrows(bool at_from, bool at_to) {
            direction = at_from == at_to ? Direction::two_way : Direction::one_way;
            if (at_from && !at_to) std::swap(from, to);
        }
    };

    explicit GraphFile(std::string file_name) : name(std::move(file_name)) {}

    /// The vertex of this id, which is added if it is new.
    std::size_t vertex(std::string_view id, std::size_t line);
    std::optional<std::size_t> find(const std::string& id) const;
    void add(Link link);
    /// None of them may have a link.
    void remove_vertices(const std::vector<bool>& removed);
    /// Adds the attribute, or replaces its value.
    void set(Attributes& attributes, std::string_view key, std::string_view value, std::size_t line);

    /// Absent when the attribute is missing, empty or NaN; an error when it is no number.
    std::optional<double> number(const Attributes& attributes, std::string_view key, std::size_t line) const;
    /// The label, or else the name, or else the id.
    std::string label(std::size_t index) const;
    [[noreturn]] void fail(std::size_t line, const std::string& cause) const;
    /// Keeps only the first warning of each kind.
    void warn(const std::string& kind, std::size_t line, const std::string& cause);

    std::string name;
    std::vector<Vertex> vertices;
    std::vector<Link> links;
    std::vector<std::string> warnings;
    /// Sentences on how the file was understood.
    std::vector<std::string> notes;
    /// Some link has a third field without a heading.
    bool has_unnamed_field = false;
    /// Numbers may be written 0,5, as a spreadsheet does in much of the world.
    bool decimal_commas = false;

private:
    std::unordered_map<std::string, std::size_t> indices_;
    std::set<std::string> warned_;
    std::size_t attribute_bytes_ = 0;
    std::size_t links_added_ = 0;
};

/// Empty when it is missing.
std::string_view attribute(const Attributes& attributes, std::string_view key);

/// In lower case, and with only its letters and digits: "From Bus" and "from_bus" are alike.
std::string bare_name(std::string_view name);

/// The names of the attributes that any of these links or nodes has a value for, in the order of the file.
template <class Item>
std::vector<std::string> attribute_names(const std::vector<Item>& items) {
    std::vector<std::string> names;
    std::set<std::string_view> seen;
    for (const Item& item : items) {
        for (const auto& [name, value] : item.attributes) {
            if (!value.empty() && seen.insert(name).second) names.push_back(name);
        }
    }
    return names;
}

/// Reads GML, GraphML, DOT, CSV, Matrix Market or an edge list, by the file's ending or else by its content.
/// A third column that has no heading becomes the attribute `third_column`.
GraphFile read_graph(const std::filesystem::path& file, const std::string& third_column);
/// The same for the file that a scenario names. Its warnings become the scenario's.
GraphFile read_graph(const Node& file, const std::string& third_column);

/// Leaves out what is out of service and the boxes round groups, and reads each link's direction from its attributes.
void apply_conventions(GraphFile& graph);

void parse_gml(std::string_view text, GraphFile& graph);
void parse_graphml(std::string_view text, GraphFile& graph);
void parse_dot(std::string_view text, GraphFile& graph);
void parse_csv(std::string_view text, const std::string& third_column, GraphFile& graph);
void parse_edge_list(std::string_view text, const std::string& third_column, GraphFile& graph);
void parse_matrix_market(std::string_view text, const std::string& third_column, GraphFile& graph);
/// The text begins with '{' and ends with '}'.
void parse_python_dict(std::string_view text, GraphFile::Link& link, GraphFile& graph);

}  // namespace rarely::models
