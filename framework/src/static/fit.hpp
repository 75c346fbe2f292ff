#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "static/mixture.hpp"
#include "static/regions.hpp"

/// Cross-entropy fits: each maximises the weighted likelihood of failure points, keeping only what the sample can tell
/// from noise, since noise in a fitted mean multiplies the estimator's variance by exp(dimension / points).
namespace rarely {

/// A component for each region.
Mixture fit_mixture(const Space& space, const std::vector<Region>& regions, Run& run);

enum class Pooling { by_kind, none };

/// Independent rows, with one histogram for all rows of a kind, or one for each. There is none where that would take
/// too many for the cloud.
std::optional<Mixture> fit_histograms(const Space& space, const Cloud& cloud, Pooling pooling, Run& run);

/// The continuous rows' part of a component: a frame, with the sharp variant on it.
Component fit_frame(const Space& space, const Cloud& cloud, Run& run);

/// Probabilities for each discrete row.
std::vector<std::vector<double>> fit_categories(const Space& space, const Cloud& cloud);

/// How many standard errors an effect needs, when this many are looked at.
inline double significant_score(std::size_t candidates) {
    return std::sqrt(2 * std::log(static_cast<double>(candidates))) + 1.2;
}

}  // namespace rarely
