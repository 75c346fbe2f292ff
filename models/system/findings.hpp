#pragma once

#include <string>

#include "system/analysis.hpp"

namespace rarely::models {

std::string quantity_of(const System& system);
std::string describe(const System& system);

/// The result with the cut sets, the importances, the curve over the mission and the tree.
Result report_findings(const System& system, SystemAnalysis analysis);

/// `importances` may be empty.
Drawing draw_tree(const System& system, const std::vector<double>& importances);

}  // namespace rarely::models
