#pragma once

#include "static/explore/coverage.hpp"
#include "static/explore/subset_simulation.hpp"

namespace rarely {

/// Looks for failures that one or two inputs bring about by extreme values, such as a rare switch or a cliff. No slope
/// leads there, and subset simulation can lose them by chance. It is line sampling along each axis, from ordinary
/// points and from points part of the way to the known regions. It also tries the likeliest states of the discrete
/// inputs, which hold the small cut sets of a fault tree.
///
/// Only failures that the proposal covers badly are returned, and none if they are negligible.
SubsetRun probe_axes(const Space& space, const Coverage& known, const SubsetPlan& plan, Run& run);

}  // namespace rarely
