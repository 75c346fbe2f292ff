#pragma once

#include <string>
#include <vector>

#include "rarely/estimate_options.hpp"
#include "static/explore/coverage.hpp"
#include "static/explore/subset_simulation.hpp"

/// Step 1, explore: an event goes in, and samples of its failures come out, each with a rough probability.
namespace rarely {

/// The effort that suits the precision asked for, within a budget of `evaluations`.
SubsetPlan plan_exploration(const Space& space, const EstimateOptions& options, double evaluations);

/// Two ways to the event. The first climbs the score's slope from the inputs' own law. The second starts from a wider
/// law, which sees past plateaus and misleading slopes, and then narrows it. Either may fail to arrive.
std::vector<SubsetRun> explore(const Space& space, const SubsetPlan& plan, Run& run);

/// The audit's routes: the slope afresh, and then a wide law, pushed laws and probes, which keep away from the known
/// regions. Resampling loses a small region among large ones by chance; with those barred, all the particles go
/// to what is left.
std::vector<SubsetRun> explore_uncovered(const Space& space, const Coverage& known, const SubsetPlan& plan, Run& run);

bool any_reached(const std::vector<SubsetRun>& routes);

/// The route that arrived with the highest estimate, of which there must be one.
const SubsetRun& leading_route(const std::vector<SubsetRun>& routes);

/// Why nothing was reached, for a warning.
std::string describe_dead_end(const Space& space, const std::vector<SubsetRun>& routes);

}  // namespace rarely
