#pragma once

#include <optional>
#include <vector>

#include "queueing/network.hpp"

namespace rarely::models {

/// The parts of the answer, in the order of Mechanics::share, where the network's Markov chain is small. There is one
/// if all times are exponential or Erlang, but perhaps for those of one stream or one single server.
std::optional<std::vector<double>> solve_chain(const QueueNetwork& network, Run& run);

}  // namespace rarely::models
