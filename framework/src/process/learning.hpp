#pragma once

#include "process/final_paths.hpp"
#include "process/tilt.hpp"
#include "rarely/levels.hpp"

namespace rarely {

/// The share of the ladder's importance below which no state falls. Splitting on the score then takes about this share
/// of the effort that it would take alone.
inline constexpr double defensive_share = 1.0 / 30;

struct LearntPaths {
    Climb climb;
    /// It refers to the tilt. Absent where the climb failed.
    std::optional<PathProposal> proposal = {};
};

/// The multi-level cross-entropy method: climbs to the threshold, and fits the tilt and the importance at each level.
LearntPaths learn_tilt(const Course& course, ProcessTilt& tilt, const EstimateOptions& options, Run& run);

}  // namespace rarely
