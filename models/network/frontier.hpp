#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "network/network.hpp"
#include "rarely/run.hpp"

namespace rarely::models {

struct ExactSolution {
    double failure = 0;
    /// For each part.
    std::vector<double> down_given_failure;
};

/// Dynamic programming over a frontier of nodes that sweeps the network. It gives up when that would take more than a
/// fixed budget of states, which is some tenths of a second and 100 MB.
std::optional<ExactSolution> solve_exactly(const Network& network, Run& run);

/// An order of the nodes that keeps at most `max_width` of them in the frontier, if a greedy search finds one.
std::optional<std::vector<std::size_t>> narrow_order(const Network& network, std::size_t max_width);

}  // namespace rarely::models
