#pragma once

#include <vector>

#include "static/fit/fit.hpp"

/// Trying a proposal on fresh draws.
namespace rarely {

/// A pilot cannot show a variance to be lower than this.
inline constexpr double least_relative_variance = 0.1;

/// Each failure's value in the final estimator, over exp(log_estimate).
std::vector<double> relative_values(const Space& space, const Proposal& proposal, const WeightedSample& failures,
                                    double log_estimate, Run& run);

/// The failures among fresh draws, with their relative values as their weights.
WeightedSample draw_pilot(const Space& space, const Proposal& proposal, double log_estimate, std::size_t count,
                          Run& run);

/// Keeps the estimate from a pilot with that many effective hits, for a run that is stopped.
void keep_pilot_estimate(const Space& space, double log_estimate, double hits, Run& run);

}  // namespace rarely
