#pragma once

#include <span>
#include <vector>

#include "rarely/sampler.hpp"
#include "static/regions.hpp"
#include "static/space.hpp"

/// What drives the failure.
namespace rarely {

std::size_t driver_tallies(const Space& space);
/// Adds the workspace's inputs with these weights. `with_scores` says that its points are their normal scores.
void tally_drivers(const Space& space, Workspace& work, std::span<const double> weights, bool with_scores,
                   std::span<double> tallies);

/// Adds the ranked inputs to the result. The cloud serves where the tallies hold no scores.
void report_drivers(const Space& space, std::span<const double> tallies, const Cloud& cloud, Result& result);
void report_regions(const Space& space, const std::vector<Region>& regions, Result& result);
/// Adds the probability of each level, against its threshold.
void report_curve(const Space& space, Result& result);

}  // namespace rarely
