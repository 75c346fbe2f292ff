#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "rarely/result.hpp"
#include "static/explore/stages.hpp"
#include "static/space/sample.hpp"

namespace rarely {

struct SubsetPlan {
    std::size_t particles = 1000;
    double rarity = 0.1;
    /// A run gives up once it shows the event to be less likely than exp(this). Doubles end just below the default.
    double log_floor = -705;
    bool may_shrink = true;
};

/// Where a route to the event begins.
struct Start {
    /// For the result's list of audits.
    std::string name = {};
    /// The inputs' own law, or one that is wider or pushed aside.
    Target law = {};
    /// The size of the first sample, in levels.
    std::size_t size = 1;
    /// The route looks for what a proposal misses. No slope leads there, so it needs a hit in its first sample.
    bool seeks_uncovered = false;
};

/// A finished route to the event.
struct SubsetRun {
    Start start = {};
    std::vector<Stage> stages = {};
    std::vector<Level> levels = {};
    bool reached = false;
    /// Its sample repeats a few points, which no chain has moved yet.
    bool unmixed = false;
    /// The highest score seen.
    double summit = -HUGE_VAL;
    /// Of the event if it was reached, and otherwise of the last stage.
    double log_estimate = 0;
    /// A rough standard deviation of `log_estimate`.
    double log_error = 0;
    double evaluations = 0;
    /// The last particles, which are failures if the event was reached.
    WeightedSample sample = {};
};

WeightedSample evenly_weighted(Particles particles, double redundancy);

/// Subset simulation (Au and Beck) that keeps every state of its chains (Dau and Chopin). It climbs levels to the event
/// under the starting law, and then brings that law back to the inputs' own.
SubsetRun simulate_subsets(const Space& space, const Start& start, const SubsetPlan& plan, Run& run);

/// That many new failures, from chains that start at these and walk until they have forgotten their common ancestors.
/// `last` is the last walk of a route that reached the event.
WeightedSample decorrelated(const Space& space, const WeightedSample& failures, const Walk& last, std::size_t points,
                            Run& run);

}  // namespace rarely
