#pragma once

#include <vector>

#include "rarely/sampler.hpp"
#include "static/explore/subset_simulation.hpp"
#include "static/fit/fit.hpp"
#include "statistics/final_stage.hpp"

/// Step 4, audit: routes to the event go in, and out come the witnesses that a final stage is held against.
namespace rarely {

/// A route's failures, given log(nominal density / proposal density) at each.
Witnesses witnesses_of(const Space& space, const SubsetRun& route, std::vector<double> log_ratios);
Witnesses witnesses_of(const Space& space, const SubsetRun& route, const Fit& fit, Run& run);

/// One list for all routes of the same name, each route in proportion to its estimate.
std::vector<Witnesses> merged_by_route(const std::vector<Witnesses>& all);

/// The final stage that a fit would need. An audit needs no more than that, so a proposal that would fail one costs no
/// final stage.
Precision planned_stage(const Fit& fit, const EstimateOptions& options);

}  // namespace rarely
