#pragma once

#include <functional>
#include <vector>

#include "static/explore/chains.hpp"

namespace rarely {

/// One step of subset simulation: reweight the particles for the next target, resample, and walk.
struct Stage {
    Walk walk;
    /// The spread is lowered by shrinking the points rather than by weights. That needs no more stages in more
    /// dimensions, but loses the failures that a shrinking point would enter, so the estimate can only be too low.
    bool shrinks = false;
};

/// log(next target / previous target) at each particle. `norms` are the points' squared lengths, and are needed only
/// where the spread changes.
std::vector<double> log_increments(const Particles& particles, std::span<const double> norms, const Target& from,
                                   const Target& to);

/// Shrinks the points to the next spread, has them scored again, and returns their log weights there.
std::vector<double> shrink(Particles& particles, const Target& from, const Target& to,
                           const std::function<void(Particles&)>& rescore_them);

struct Repetition {
    Particles failures;
    double log_estimate = -HUGE_VAL;
    double evaluations = 0;
};

/// Goes through stages that an earlier run chose, within one task. The estimate is unbiased unless a stage shrinks.
Repetition repeat(const Space& space, Target start, const std::vector<Stage>& stages, std::size_t particles,
                  Stream& stream);

}  // namespace rarely
