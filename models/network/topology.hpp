#pragma once

#include <cstddef>
#include <vector>

#include "network/network.hpp"

/// Questions of plain connectivity, answered by Boost.Graph. They take no account of risks.
namespace rarely::models {

/// The nodes that the first terminal reaches when the parts of at least this failure probability are down.
std::vector<bool> reached_without(const Network& network, double failure);

/// Whether those are all the terminals.
bool joins_terminals(const Network& network, double failure);

/// The connected piece of each node, whatever the links' direction, when every part that can work does.
std::vector<std::size_t> pieces_of(const Network& network);

/// Whether each link can lie on a path between terminals. The others cannot matter.
std::vector<bool> relevant_links(const Network& network);

/// A network that fails in the same states, in which the links that cannot matter are always down, and such nodes and
/// risks never. The terminals must be connected when every part that can work does.
Network pruned(Network network);

}  // namespace rarely::models
