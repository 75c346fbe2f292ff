#pragma once

#include <cstddef>
#include <vector>

#include "static/cloud.hpp"
#include "static/mixture.hpp"
#include "static/regions.hpp"

namespace rarely {

struct Learnt {
    Mixture proposal;
    double log_estimate = 0;
    /// Of one sample of the final estimator, as the last pilot measured it.
    double relative_variance = 0;
    /// The standard deviation of `log_estimate`.
    double log_error = 0;
    /// The failure regions, the largest share first.
    std::vector<Region> regions = {};
};

/// Fits proposals to the anchors, tries them on a pilot sample, and fits again, for as long as that pays.
/// The anchors stay in every fit, so that a region which a proposal covers badly is not forgotten.
Learnt learn_proposal(const Space& space, const Cloud& anchors, double log_estimate, std::size_t pilot,
                      double relative_error, Run& run);

/// For each failure, 1 where its weight under the proposal is modest and 0 where it is outsized.
std::vector<double> covered_flags(const Space& space, const Learnt& learnt, const Matrix& points,
                                  std::span<const double> scores, Run& run);

/// log(nominal density / proposal density) at each point, for points whose weight is near exp(log_scale).
std::vector<double> log_ratios(const Mixture& proposal, const Matrix& points, double log_scale, Run& run);

}  // namespace rarely
