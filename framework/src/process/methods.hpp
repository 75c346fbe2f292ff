#pragma once

#include <optional>

#include "process/walker.hpp"
#include "rarely/levels.hpp"
#include "rarely/sampler.hpp"

namespace rarely {

/// Paths go to tasks in groups of this many.
inline constexpr std::size_t paths_per_task = 64;

/// The final stage's sampler: whole paths under a tilt, which must outlive it.
Sampler path_sampler(const ProcessModel& model, const ProcessTilt& tilt, double log_scale, const Run& run);

/// Climbs to the threshold, fitting the tilt. With `banded`, each level starts a band with parameters of its own.
Climb fit_tilt(const ProcessModel& model, ProcessTilt& tilt, bool banded, const EstimateOptions& options, Run& run);

/// Fixed-effort splitting under the nominal law, with levels chosen on the way.
struct ProcessSplit {
    /// Each level's `samples` are the paths that were started towards it.
    std::vector<Level> levels;
    /// The paths that reached the threshold, weighed against the tilt. Absent when the levels stalled.
    std::optional<Witnesses> witnesses;
};
ProcessSplit split_paths(const ProcessModel& model, const ProcessTilt& tilt, const EstimateOptions& options, Run& run);

/// Independent repetitions on the levels of a first run.
Result repeat_splitting(const ProcessModel& model, const ProcessSplit& first, const EstimateOptions& options, Run& run);

}  // namespace rarely
