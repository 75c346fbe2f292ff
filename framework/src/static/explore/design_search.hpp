#pragma once

#include <vector>

#include "static/explore/design_point.hpp"
#include "static/space/part.hpp"
#include "static/space/sample.hpp"

/// The design points of a model's failure modes, by the model's own gradients or by differences.
namespace rarely {

/// The modes that are linear in normal inputs, or in one input of any continuous law. Each is exactly the half-space
/// beyond its design point.
std::vector<DesignPoint> find_planes(const Space& whole, Run& run);

/// Design points in a part's rows: for each of its modes from the origin, and then from some of its failures, which
/// finds those that the slope at the origin does not lead to. There are none where an input is discrete.
std::vector<DesignPoint> find_design_points(const Space& whole, const Part& part, const WeightedSample& failures,
                                            Run& run);

}  // namespace rarely
