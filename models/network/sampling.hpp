#pragma once

#include <array>
#include <span>
#include <vector>

#include "network/arcs.hpp"
#include "rarely/sampler.hpp"

/// The sampling methods. Each final stage tallies, for each part, the weight of the failures that it is down in.
namespace rarely::models {

FinalStage sample_plainly(const Arcs& arcs, const EstimateOptions& options, Run& run);
FinalStage sample_by_splitting(const Arcs& arcs, const EstimateOptions& options, Run& run);
/// Two strata: failures that hold a listed cut, by the list's proposal, and all the others, by splitting.
/// It adds the cuts that it learns to `cuts`.
FinalStage sample_by_cuts(const Arcs& arcs, std::vector<Cut>& cuts, const EstimateOptions& options, Run& run);
/// Textbook cross-entropy: one new failure probability for each part. `cuts` serve the audit.
FinalStage sample_by_textbook(const Arcs& arcs, const std::vector<Cut>& cuts, const EstimateOptions& options, Run& run);

void tally_down(std::span<const Lanes> down, const std::array<double, lane_count>& weights, std::span<double> tallies);

}  // namespace rarely::models
