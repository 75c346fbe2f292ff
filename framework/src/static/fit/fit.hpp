#pragma once

#include <cstddef>
#include <vector>

#include "static/explore/chains.hpp"
#include "static/explore/coverage.hpp"
#include "static/explore/design_point.hpp"
#include "static/fit/proposal.hpp"
#include "static/fit/regions.hpp"
#include "static/space/space.hpp"

/// Step 2, fit: failures and design points go in, and a proposal comes out, with what a pilot sample says of it.
namespace rarely {

struct Fit {
    SharedProposal proposal;
    double log_estimate = 0;
    /// The standard deviation of `log_estimate`.
    double log_error = 0;
    /// Of one sample of the final estimator.
    double relative_variance = 0;
    /// The failure regions, the largest share first.
    std::vector<Region> regions = {};

    /// The tail of the weights can be judged only on a final sample that is large beside their variance.
    std::size_t min_samples() const;
    /// That many failures of equal weight, from all the regions.
    WeightedSample failures(std::size_t count, Run& run) const;
    Coverage coverage(double log_negligible, Run& run) const;
};

/// What the exploration found.
struct Evidence {
    WeightedSample failures = {};
    std::vector<DesignPoint> design_points = {};
    double log_estimate = -HUGE_VAL;
    /// How chains can find more failures.
    Walk walk = {};
};

/// Fits a proposal of each family, tries them on a pilot sample, and fits again, for as long as that pays at this
/// relative error. The evidence stays in every fit, so that a region which a proposal covers badly is not forgotten.
Fit fit_proposal(const Space& space, const Evidence& evidence, std::size_t pilot, double relative_error, Run& run);

/// Tries a proposal that needs no fitting, whose estimate is near exp(log_scale). Throws Stopped if no point fails.
Fit try_proposal(const Space& space, SharedProposal proposal, double log_scale, std::size_t pilot, Run& run);

/// The logarithm of each failure's value in the final estimator, for values near exp(log_scale).
std::vector<double> log_values(const Space& space, const Proposal& proposal, const WeightedSample& failures,
                               double log_scale, Run& run);

}  // namespace rarely
