#pragma once

#include <vector>

#include "static/explore/design_point.hpp"
#include "static/fit/proposal.hpp"

/// Mixtures with a component for each design point, in proportion to its probability. They need no sample to be fitted
/// to, and so serve for thousands of regions.
namespace rarely {

/// The inputs' own law, given that it lies beyond one of the points (Au and Beck 2001; Owen, Maximov and Chertkov).
/// A failure's weight is the sum of the half-spaces' probabilities, over the count of those that hold it. It draws
/// nothing else, so it suits only modes that are exactly half-spaces.
SharedProposal half_spaces(std::vector<DesignPoint> points);

/// The inputs' own law, shifted to one of the points (Melchers).
SharedProposal shifted_normals(std::vector<DesignPoint> points);

/// The probability of the half-space beyond a point. It is 0 where that is too remote to be sampled.
double probability_beyond(const DesignPoint& point);

}  // namespace rarely
