#pragma once

#include <functional>

#include "static/drivers.hpp"
#include "static/survey.hpp"

/// The methods for static models. Each may throw Stopped before its final stage.
namespace rarely {

Result estimate_crude(const Space& space, const EstimateOptions& options, Run& run);
Result estimate_textbook(const Space& space, const EstimateOptions& options, Run& run);
Result estimate_by_splitting(const Space& space, const EstimateOptions& options, Run& run);
Result estimate_automatically(const Space& space, const EstimateOptions& options, Run& run);

/// Splitting, audited by the regions of a survey that has advanced.
Result split_after(const Space& space, const Survey& survey, const EstimateOptions& options, Run& run);

/// The exploration that suits the precision asked for and the budget.
AscentPlan plan_ascent(const Space& space, const EstimateOptions& options, const Run& run);

/// Draws `inverse_weights.size()` points into the workspace and scores them. Each inverse weight is
/// exp(log_scale) * proposal density / nominal density.
using DrawPoints = std::function<void(Stream&, Workspace&, std::span<double> inverse_weights)>;
/// The importance sampling estimator of a proposal, with the drivers as its tallies.
Sampler importance_sampler(const Space& space, double log_scale, bool has_scores, DrawPoints draw);

/// An ascent's failure points as witnesses, given log(nominal density / proposal density) at each.
Witnesses witnesses_of(const Space& space, const Ascent& ascent, std::vector<double> log_ratios);

/// The result of a search that never found the event: plain sampling, which at least bounds its probability.
Result report_dead_end(const Space& space, const std::vector<Ascent>& ascents, const EstimateOptions& options,
                       Run& run);

}  // namespace rarely
