#pragma once

#include "static/ascent.hpp"
#include "static/learning.hpp"

namespace rarely {

/// Looks for failures that one or two inputs bring about by extreme values, such as a rare switch or a cliff. No slope
/// leads there, and a splitting run can lose them by chance. It is line sampling along each axis, from ordinary points
/// and from points part of the way to the known regions. It also tries the likeliest states of the discrete inputs,
/// which hold the small cut sets of a fault tree.
///
/// Only failures that the proposal covers badly are returned, and none if they are worth less than
/// exp(`log_negligible`).
Ascent probe_axes(const Space& space, const Learnt& known, double log_negligible, const AscentPlan& plan, Run& run);

}  // namespace rarely
