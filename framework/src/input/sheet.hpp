#pragma once

#include <vector>

#include "input/tree.hpp"

/// The CSV files that a scenario's inputs may name.
namespace rarely {

/// The numbers in one column of the file that a node names. A file of one column needs no `column`, and no header.
std::vector<double> read_column(const Node& file, const std::optional<Node>& column);

/// A table with a row for each input, as the map that the scenario could have held in its place.
Tree read_input_table(const Node& file);
/// Once that map has been read.
void warn_of_unused_cells(const Tree& table);

}  // namespace rarely
