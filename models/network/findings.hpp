#pragma once

#include <string>
#include <vector>

#include "network/reading.hpp"
#include "network/reduction.hpp"
#include "rarely/result.hpp"

namespace rarely::models {

/// Adds availability, downtime, the cuts, the ranked links and nodes, and the drawing.
/// `down_given_failure` is empty where it is not known.
void report_findings(const LabelledNetwork& model, const std::vector<LikelyCut>& cuts,
                     std::vector<double> down_given_failure, Result& result);

/// Names the pieces of a network whose terminals are apart to begin with.
std::string describe_separation(const LabelledNetwork& model);

/// `emphasis` is for each part.
Drawing draw_network(const LabelledNetwork& model, const std::vector<double>& emphasis);

}  // namespace rarely::models
