#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "network/network.hpp"
#include "rarely/run.hpp"

namespace rarely::models {

struct ExactSolution {
    double failure = 0;
    /// For each part, the share of the failures that making it perfect would prevent.
    std::vector<double> gains;
};

/// Some tenths of a second and 100 MB.
inline constexpr std::size_t most_frontier_states = 2'500'000;

/// Dynamic programming over a frontier of nodes that sweeps a network without risks. It takes its states from those
/// that are left, and gives up when they would not do.
std::optional<ExactSolution> sweep_frontier(const Network& network, std::size_t& states_left, Run& run);

/// An order of the nodes that keeps at most `max_width` of them in the frontier, if a greedy search finds one.
std::optional<std::vector<std::size_t>> narrow_order(const Network& network, std::size_t max_width);

}  // namespace rarely::models
