#pragma once

#include "static/explore/coverage.hpp"
#include "static/explore/subset_simulation.hpp"

namespace rarely {

/// A wide law hardly ever has a dozen inputs out on the same side at once. So this pushes whole groups one way: each
/// vector, the inputs of one law, and all of them, less those that the known regions move. It returns the pushes under
/// which the event happens, as starts for subset simulation.
std::vector<Start> failing_pushes(const Space& space, const Coverage& known, Run& run);

}  // namespace rarely
