#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "rarely/sampler.hpp"
#include "static/chains.hpp"
#include "static/regions.hpp"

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
    double spread = 1;
    std::vector<Stage> stages;
    std::vector<Level> levels;
    bool reached = false;
    /// It kept out of the regions that were known.
    bool residual = false;
    /// The highest score seen.
    double summit = -HUGE_VAL;
    double log_estimate = 0;
    /// A rough standard deviation of `log_estimate`.
    double log_error = 0;
    double evaluations = 0;
    /// The failure points, if the event was reached.
    Cloud cloud;

    std::string route() const {
        return residual     ? "splitting away from the known regions"
               : spread > 1 ? "splitting from a wide spread"
                            : "splitting";
    }
};

struct AscentPlan {
    std::size_t particles = 1000;
    double rarity = 0.1;
    bool may_shrink = true;
};

/// Two ways to the event. The first climbs the score's slope from the inputs' own law. The second starts from a wider
/// law, which sees past plateaus and misleading slopes, and then narrows it. Either may fail to arrive.
std::vector<Ascent> explore(const Space& space, const AscentPlan& plan, Run& run);

/// The audit's routes: the slope afresh, and a wide route that keeps out of the known regions. Resampling loses a small
/// region among large ones by chance; with those barred, all the particles go to what is left. It gives up on what is
/// below exp(`log_negligible`).
std::vector<Ascent> explore_again(const Space& space, const std::vector<Region>& known, double log_negligible,
                                  const AscentPlan& plan, Run& run);

/// Walks an ascent's particles until they have forgotten their common ancestors, which a fit in many dimensions needs.
void settle(const Space& space, Ascent& ascent, std::size_t points, Run& run);

/// Repeats an ascent's stages, now fixed, within one task. The estimate is unbiased unless a stage shrinks.
struct Repetition {
    Particles failures;
    double log_estimate = -HUGE_VAL;
    double evaluations = 0;
};
Repetition repeat(const Space& space, const Ascent& ascent, std::size_t particles, Stream& stream);

/// Why nothing was reached, for a warning.
std::string describe_dead_end(const Space& space, const std::vector<Ascent>& ascents);

}  // namespace rarely
