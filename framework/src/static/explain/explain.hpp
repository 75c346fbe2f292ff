#pragma once

#include <span>

#include "static/explain/tallies.hpp"
#include "static/findings.hpp"

/// What a result says besides its estimate.
namespace rarely {

/// Adds the reliability index and the tables of modes, inputs, regions and the design point, as far as they are known.
/// The tallies' weights are in units of exp(log_scale).
void explain(const Space& space, std::span<const double> tallies, double log_scale, const Findings& found,
             Result& result);

/// Adds the probability of each level, against its threshold.
void add_threshold_curve(const Space& space, Result& result);

/// The regions serve where the tallies hold no normal scores.
Table inputs_table(const Space& space, std::span<const double> tallies, const std::vector<Region>& regions);
Table regions_table(const Space& space, const std::vector<Region>& regions);
Table modes_table(const Space& space, std::span<const double> tallies, double log_scale, const Findings& found,
                  double estimate);
Table design_point_table(const Space& space, const DesignPoint& point);

}  // namespace rarely
