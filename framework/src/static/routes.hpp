#pragma once

#include <string>
#include <vector>

#include "static/ascent.hpp"
#include "static/regions.hpp"

namespace rarely {

/// Two ways to the event. The first climbs the score's slope from the inputs' own law. The second starts from a wider
/// law, which sees past plateaus and misleading slopes, and then narrows it. Either may fail to arrive.
std::vector<Ascent> explore(const Space& space, const AscentPlan& plan, Run& run);

/// The audit's routes: the slope afresh, and a wide route that keeps out of the known regions. Resampling loses a small
/// region among large ones by chance; with those barred, all the particles go to what is left. It gives up on what is
/// below exp(`log_negligible`).
std::vector<Ascent> explore_again(const Space& space, const std::vector<Region>& known, double log_estimate,
                                  double log_negligible, const AscentPlan& plan, Run& run);

bool any_reached(const std::vector<Ascent>& ascents);

/// Why nothing was reached, for a warning.
std::string describe_dead_end(const Space& space, const std::vector<Ascent>& ascents);

}  // namespace rarely
