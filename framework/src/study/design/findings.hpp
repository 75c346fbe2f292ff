#pragma once

#include "study/design/searches.hpp"

namespace rarely {

std::string describe(const DesignProblem& problem);

/// Makes the verdict at the chosen design the result of the whole search.
Result report_design(const DesignTrials& trials, const DesignChoice& choice, Result verdict);

}  // namespace rarely
