#pragma once

#include <vector>

#include "static/explore/design_point.hpp"
#include "static/fit/framed_normal.hpp"
#include "static/fit/regions.hpp"

/// Cross-entropy fits, one for each family of proposals. Each maximises the weighted likelihood of failure points, and
/// keeps only what the sample can tell from noise, since noise in a fitted parameter multiplies the estimator's
/// variance by about exp(1 / points). A fit that returns null does not suit the sample.
namespace rarely {

/// The continuous rows of one region. A design point's direction, which is free of noise, is used where it fits.
Frame fit_frame(const Axes& axes, const WeightedSample& sample, std::span<const DesignPoint> design_points, Run& run);

CategoryLaws fit_categories(const Axes& axes, const WeightedSample& sample);

/// A framed normal law for each region.
SharedProposal fit_regions(const Axes& axes, const std::vector<Region>& regions,
                           std::span<const DesignPoint> design_points, Run& run);

/// Independent rows, with one law of any shape for all that play the same part. It suits events such as "some seven of
/// these thirty are small", where each row is ordinary in most failures and extreme in a few.
SharedProposal fit_histograms(const Axes& axes, const WeightedSample& sample, Run& run);

/// Independent blocks of a few rows, each with regions of its own. It suits events that need something of each block,
/// such as that six routes are all slow, where the regions of the whole are all the combinations.
SharedProposal fit_blocks(const Axes& axes, const WeightedSample& sample, Run& run);

/// A normal law in which each row is regressed on a few earlier ones. It suits failures that change the covariance in
/// many directions, as those of quadratic forms and of processes do.
SharedProposal fit_regressions(const Axes& axes, const WeightedSample& sample, Run& run);

}  // namespace rarely
