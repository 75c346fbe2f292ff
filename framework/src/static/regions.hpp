#pragma once

#include <vector>

#include "rarely/run.hpp"
#include "static/cloud.hpp"

namespace rarely {

struct Region {
    double share = 0;
    Cloud cloud;
};

enum class Cuts {
    /// Only where the cloud falls into separate groups.
    at_gaps,
    /// Also across a region that is wider than the inputs' own law, which no convex region is.
    also_wide,
};

/// Splits a cloud by repeated bisection; the largest share comes first.
std::vector<Region> split_into_regions(const Cloud& cloud, Cuts cuts, Run& run);

}  // namespace rarely
