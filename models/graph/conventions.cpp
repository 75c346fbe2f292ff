// What the attributes of other tools say of a graph's structure, in whichever format they come.
#include <fmt/core.h>

#include <algorithm>

#include "common/describe.hpp"
#include "graph/graph_file.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

using Direction = GraphFile::Direction;

std::optional<bool> truth_of(std::string_view text) {
    const std::string word = lower_case(text);
    if (const auto number = parse_number(word)) return *number != 0;
    if (word == "true" || word == "yes" || word == "on") return true;
    return word == "false" || word == "no" || word == "off" ? std::optional(false) : std::nullopt;
}

/// pandapower writes in_service, PyPSA active, and MATPOWER status.
bool is_switch(const std::string& key, bool of_link) {
    const std::string name = bare_name(key);
    return name == "inservice" || name == "active" || (of_link && (name == "status" || name == "brstatus"));
}

/// The attributes that say so are used up.
bool out_of_service(GraphFile& graph, Attributes& attributes, std::size_t line, bool of_link) {
    bool out = false;
    std::erase_if(attributes, [&](const auto& entry) {
        const auto& [key, value] = entry;
        if (value.empty() || !is_switch(key, of_link)) return false;
        const std::optional<bool> serves = truth_of(value);
        if (!serves && bare_name(value) != "inservice" && bare_name(value) != "active")
            graph.warn(
                "service", line,
                fmt::format("{} {} is neither true nor false, so this counts as in service", key, excerpt(value)));
        out |= serves == false;
        return serves.has_value();
    });
    return out;
}

/// Gephi's Type, a flag for each link, and Graphviz's arrowheads.
void read_direction(GraphFile& graph, GraphFile::Link& link) {
    const auto value = [&](const char* key) { return lower_case(attribute(link.attributes, key)); };
    const std::string type = value("type");
    std::optional<bool> one_way = truth_of(value("directed"));
    if (type == "directed" || type == "undirected" || type == "mutual") one_way = type == "directed";
    if (one_way) link.direction = *one_way ? Direction::one_way : Direction::two_way;
    const std::string dir = value("dir");
    if (link.direction == Direction::one_way) {
        link.follow_arrows((dir == "back" || dir == "both") && value("arrowtail") != "none",
                           dir != "back" && dir != "none" && value("arrowhead") != "none");
    } else if (dir == "forward" || dir == "back") {
        graph.warn("arrow", link.line,
                   "this link is drawn with an arrow, but the graph is not directed, so it counts as two-way");
    }
    std::erase_if(link.attributes, [&](const auto& entry) {
        return entry.first == "dir" || entry.first == "directed" || (entry.first == "type" && one_way);
    });
}

}  // namespace

void apply_conventions(GraphFile& graph) {
    std::vector<bool> dropped(graph.vertices.size());
    for (std::size_t node = 0; node < dropped.size(); ++node)
        dropped[node] = out_of_service(graph, graph.vertices[node].attributes, graph.vertices[node].line, false);
    const auto nodes_out = static_cast<std::size_t>(std::count(dropped.begin(), dropped.end(), true));
    std::vector<bool> linked(graph.vertices.size());
    std::vector<GraphFile::Link> kept;
    for (GraphFile::Link& link : graph.links) {
        linked[link.from] = linked[link.to] = true;
        if (out_of_service(graph, link.attributes, link.line, true) || dropped[link.from] || dropped[link.to]) continue;
        read_direction(graph, link);
        if (lower_case(attribute(link.attributes, "style")).find("invis") != std::string::npos)
            graph.warn("invisible", link.line,
                       "this edge is invisible, but counts as a link; delete it if it only serves the layout");
        kept.push_back(std::move(link));
    }
    if (kept.size() < graph.links.size() || nodes_out > 0) {
        graph.notes.push_back(fmt::format("Left out as out of service: {}{}.",
                                          counted(graph.links.size() - kept.size(), "link"),
                                          nodes_out > 0 ? " and " + counted(nodes_out, "node") : ""));
    }
    graph.links = std::move(kept);
    for (std::size_t node = 0; node < dropped.size(); ++node)
        dropped[node] = dropped[node] || (graph.vertices[node].is_group && !linked[node]);
    graph.remove_vertices(dropped);
}

}  // namespace rarely::models
