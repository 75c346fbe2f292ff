#pragma once

#include <vector>

#include "monotone/structure.hpp"
#include "network/frontier.hpp"
#include "rarely/estimate_options.hpp"
#include "rarely/result.hpp"

namespace rarely::models {

struct Analysis {
    Result result;
    /// The likeliest minimal cuts that were found, in the parts of the network's structure.
    std::vector<Cut> cuts = {};
    /// For each of the network's parts, the share of the failures that making it perfect would prevent. It is empty
    /// where it is not known, and sampled gains may lie a little outside [0, 1].
    std::vector<double> gains = {};
};

/// The probability of failure, by the method that the options name, with up to `cuts` of the likeliest cuts.
Analysis analyse(const Network& network, std::size_t cuts, const EstimateOptions& options, Run& run);

/// Likely cuts alone, which is quicker. The network must be able both to work and to fail.
std::vector<Cut> find_cuts(const Network& network, Run& run);

/// For plain reach: it conditions on each risk, and sweeps what is left. It gives up after some tenths of a second.
std::optional<ExactSolution> solve_exactly(const Network& network, Run& run);

}  // namespace rarely::models
