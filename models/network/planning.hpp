#pragma once

#include "network/network.hpp"
#include "rarely/optimize.hpp"

namespace rarely::models {

/// The links to buy for the least probability of failure.
Result plan_network(const LabelledNetwork& model, double budget, const OptimizeOptions& options, Run& run);

}  // namespace rarely::models
