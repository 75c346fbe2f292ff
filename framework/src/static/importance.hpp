#pragma once

#include <functional>

#include "rarely/sampler.hpp"
#include "static/explain/explain.hpp"

/// Step 3, estimate: a proposal goes in, and out comes the estimator that the shared final stage runs.
namespace rarely {

/// Draws `inverse_weights.size()` points into the workspace and scores them. Each inverse weight is
/// exp(log_scale) * proposal density / nominal density.
using DrawPoints = std::function<void(Stream&, Workspace&, std::span<double> inverse_weights)>;

/// The importance sampling estimator. Its tallies are those that `explain` reads.
Sampler importance_sampler(const Space& space, double log_scale, Drawn drawn, DrawPoints draw);
Sampler importance_sampler(const Space& space, const Fit& fit);

}  // namespace rarely
