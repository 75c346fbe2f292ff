#pragma once

#include "static/fit/fit.hpp"

namespace rarely {

/// Near the end of its range an input runs out of digits, and many values round to one. This withdraws trust if the
/// event turns on that: if more failures than the error allows for would vanish with a step of one last digit.
void doubt_rounding(const Space& space, const Fit& fit, Result& result, Run& run);

}  // namespace rarely
