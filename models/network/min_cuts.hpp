#pragma once

#include <cstddef>
#include <vector>

#include "network/arcs.hpp"
#include "rarely/run.hpp"

namespace rarely::models {

/// Cuts by maximum flows under the capacities -log q. Short of a limit on work they include the `count` likeliest, and
/// for each terminal the likeliest that parts it from those before it.
std::vector<Cut> find_likely_cuts(const Arcs& arcs, std::size_t count, Run& run);

/// The likeliest of these cuts that have no part to spare.
std::vector<Cut> likeliest_minimal(const Arcs& arcs, const std::vector<Cut>& cuts, std::size_t count);

}  // namespace rarely::models
