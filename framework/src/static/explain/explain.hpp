#pragma once

#include <optional>
#include <span>

#include "static/explain/tallies.hpp"
#include "static/findings.hpp"

/// What a result says besides its estimate.
namespace rarely {

/// Adds the reliability index, the threshold curve and the tables of modes, inputs, regions and the design point, as
/// far as they are known. The tallies' weights are in units of exp(log_scale).
void explain(const Space& space, std::span<const double> tallies, double log_scale, const Findings& found,
             Result& result, const EstimateOptions& options, Run& run);

/// The probability at other thresholds, from a weighted sample of its own. It has only points that are good to 25%.
/// A rough request gets none, since it would cost more than the answer.
std::optional<Chart> threshold_curve(const Space& space, const Findings& found, const Result& result,
                                     const EstimateOptions& options, Run& run);

/// For each input, whether it merely goes along with others that it is correlated with.
std::vector<bool> idle_inputs(const Space& space, const Findings& found, Run& run);

/// Rounded so that only its last digit is uncertain.
double without_noise(double value, double error);

/// The regions serve where the tallies hold no normal scores. They are worth `effective` independent failures.
Table inputs_table(const Space& space, std::span<const double> tallies, const std::vector<Region>& regions,
                   const std::vector<bool>& idle, double effective);
Table regions_table(const Space& space, const std::vector<Region>& regions);
Table modes_table(const Space& space, std::span<const double> tallies, double log_scale, const Findings& found,
                  double estimate);
Table design_point_table(const Space& space, const DesignPoint& point, const std::vector<bool>& idle);

}  // namespace rarely
