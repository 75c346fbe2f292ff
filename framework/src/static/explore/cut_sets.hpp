#pragma once

#include "static/explore/coverage.hpp"
#include "static/explore/subset_simulation.hpp"

namespace rarely {

/// Where all inputs are discrete, as in a fault tree, looks for minimal cut sets next to the known ones. Each probe
/// mends one part of a known failure, breaks many others at random, and then mends all that it can while the failure
/// lasts. Only cut sets that the proposal covers badly are returned.
SubsetRun probe_cut_sets(const Space& space, const Coverage& known, const SubsetPlan& plan, Run& run);

}  // namespace rarely
