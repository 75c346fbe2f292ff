#pragma once

#include <vector>

#include "monotone/structure.hpp"
#include "rarely/sampler.hpp"

namespace rarely::models {

struct SampledFailure {
    Result result;
    /// From the structure's tallies. It is empty if no failure was seen.
    std::vector<double> down_given_failure = {};
};

/// The probability of failure, by the method that the options name. The structure must have no certain answer.
/// `cuts` holds those that are known, and gains those that are learnt.
SampledFailure sample_failure(const Structure& structure, std::vector<Cut>& cuts, const EstimateOptions& options,
                              Run& run);

}  // namespace rarely::models
