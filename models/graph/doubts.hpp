#pragma once

#include <vector>

#include "graph/graph_file.hpp"

/// Graphs that are valid, but likely not what was meant. Each warning goes to `where`.
namespace rarely::models {

/// Two ids that may be one name typed in two ways.
void warn_of_lookalikes(const GraphFile& graph, const Node& where);
/// A node with one neighbour whose name is nearly another's. `meant` marks the nodes that the scenario names.
void warn_of_misspelt_dead_end(const GraphFile& graph, const std::vector<bool>& meant, const Node& where);
/// For a graph whose links all count as two-way.
void warn_if_listed_twice(const GraphFile& graph, const Node& where);

}  // namespace rarely::models
