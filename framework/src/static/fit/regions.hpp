#pragma once

#include <vector>

#include "rarely/run.hpp"
#include "static/space/sample.hpp"

namespace rarely {

struct Region {
    double share = 0;
    WeightedSample sample;
};

using Centres = std::vector<std::vector<double>>;
Centres centres_of(const std::vector<Region>& regions, Run& run);

/// The index of the nearest centre, for each point from `first` on.
void find_nearest(const Centres& centres, const Matrix& points, std::size_t first, std::span<std::size_t> nearest);

enum class Cuts {
    /// Only where the sample falls into separate groups.
    at_gaps,
    /// Also across a region that is wider than the inputs' own law, which no convex region is.
    also_wide,
};

/// Splits a sample by repeated bisection; the largest share comes first.
std::vector<Region> split_into_regions(const WeightedSample& sample, Cuts cuts, Run& run);

}  // namespace rarely
