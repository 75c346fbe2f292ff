#pragma once

#include <optional>

#include "process/course.hpp"
#include "process/ladder.hpp"
#include "rarely/sampler.hpp"

namespace rarely {

/// One run of fixed-effort splitting under the nominal law, with levels chosen on the way.
struct ProcessSplit {
    /// Each level's `samples` are the paths that were started towards it.
    std::vector<Level> levels;
    Ladder ladder = {};
    /// Its estimate. Absent when the levels stalled, or no part of a long-run share was seen.
    std::optional<Witnesses> witnesses = {};
};

/// `paths` go from each level towards the next, and up to `most_paths` where too few of them arrive.
ProcessSplit split_paths(const Course& course, std::size_t paths, std::size_t most_paths, double rarity, Run& run);

}  // namespace rarely
