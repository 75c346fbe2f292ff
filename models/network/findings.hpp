#pragma once

#include "network/analysis.hpp"

namespace rarely::models {

inline constexpr std::size_t reported_cuts = 30;

/// The result with availability, outages, the cuts, the ranked parts and the drawing.
/// The network's offers are those that were bought.
Result report_findings(const LabelledNetwork& model, Analysis analysis);

}  // namespace rarely::models
