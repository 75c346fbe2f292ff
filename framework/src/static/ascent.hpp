#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "rarely/result.hpp"
#include "static/chains.hpp"
#include "static/cloud.hpp"

namespace rarely {

/// One step of a splitting run: reweight the particles for the next target, resample, and walk.
struct Stage {
    Walk walk;
    /// The spread is lowered by shrinking the points rather than by weights. That needs no more stages in more
    /// dimensions, but loses the failures that a shrinking point would enter, so the estimate can only be too low.
    bool shrinks = false;
};

/// A finished splitting run: waste-free sequential Monte Carlo (Dau and Chopin), of which subset simulation is the case
/// with levels alone.
struct Ascent {
    std::string route = {};
    double spread = 1;
    std::vector<Stage> stages = {};
    std::vector<Level> levels = {};
    bool reached = false;
    /// It kept out of the regions that were known.
    bool residual = false;
    /// Its cloud repeats a few points, which no chain has moved yet.
    bool unmixed = false;
    /// The highest score seen.
    double summit = -HUGE_VAL;
    double log_estimate = 0;
    /// A rough standard deviation of `log_estimate`.
    double log_error = 0;
    double evaluations = 0;
    /// The failure points, if the event was reached.
    Cloud cloud = {};
};

Cloud evenly_weighted(Particles particles, double redundancy);

struct AscentPlan {
    std::size_t particles = 1000;
    double rarity = 0.1;
    bool may_shrink = true;
};

/// Climbs to the event from the inputs' law widened by `spread`, and then narrows that to 1. It gives up once the
/// event's probability under the starting spread is below exp(`floor`).
Ascent ascend(const Space& space, const AscentPlan& plan, double spread, double floor, Run& run);

/// Walks an ascent's particles until they have forgotten their common ancestors, which a fit in many dimensions needs.
void settle(const Space& space, Ascent& ascent, std::size_t points, Run& run);

/// Repeats an ascent's stages, now fixed, within one task. The estimate is unbiased unless a stage shrinks.
struct Repetition {
    Particles failures;
    double log_estimate = -HUGE_VAL;
    double evaluations = 0;
};
Repetition repeat(const Space& space, const Ascent& ascent, std::size_t particles, Stream& stream);

}  // namespace rarely
