#pragma once

#include <vector>

#include "monotone/mixture.hpp"
#include "monotone/population.hpp"
#include "rarely/levels.hpp"

/// Three ways to find out how a system fails.
namespace rarely::models {

/// Likely cuts, for a structure that has no algorithm of its own for them. It looks in particular for small cuts of
/// very reliable parts, which splitting is apt to lose among the many large cuts of its first levels.
std::vector<Cut> search_cuts(const Structure& structure, std::vector<Cut> known, Run& run);

struct LearntCuts {
    std::vector<Cut> cuts;
    /// The share of the last runs' failures that held none of the cuts known before.
    double unlisted = 0;
};
/// Runs splitting and keeps the cuts that it meets, until they hold nearly all failures or have cost enough.
LearntCuts learn_cuts(const Splitting& splitting, const std::vector<Cut>& known, double relative_error, Run& run);

/// Where most failures hold no listed cut anyway, a cut below this share of the answer costs more time than it saves.
inline constexpr double least_useful_share = 5e-5;

/// A list that holds this share of the failures leaves too few for tilts to matter.
inline constexpr double well_listed = 0.9;

struct ClimbedMixture {
    Climb climb;
    Mixture mixture;
};
/// By the multi-level cross-entropy method, which adds to the list and refits the tilts at each level.
ClimbedMixture climb_mixture(const Structure& structure, std::vector<Cut> known, const EstimateOptions& options,
                             Run& run);

}  // namespace rarely::models
