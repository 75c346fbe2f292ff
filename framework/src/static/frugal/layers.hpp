#pragma once

#include "static/fit/fit.hpp"
#include "static/frugal/limits.hpp"

namespace rarely {

/// The fitting of the frugal route. A few calls on each limit's plane show how far the true limit strays from it. The
/// proposal then has the inputs' own law along the plane, and across it the law of least variance for that spread.
Fit fit_layers(const Space& space, const Limits& limits, Calls& calls, double budget, Run& run);

}  // namespace rarely
