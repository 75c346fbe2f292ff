#pragma once

#include <cstddef>
#include <vector>

#include "network/network_structure.hpp"
#include "rarely/run.hpp"

namespace rarely::models {

/// Cuts of links and nodes that part the terminals, by maximum flows under the capacities -log q. Short of a limit on
/// work they include the `count` likeliest, and for each terminal the likeliest that parts it from those before it.
std::vector<Cut> find_likely_cuts(const NetworkStructure& structure, std::size_t count, Run& run);

}  // namespace rarely::models
