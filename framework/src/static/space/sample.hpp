#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "numeric/matrix.hpp"
#include "rarely/run.hpp"

namespace rarely {

/// A weighted sample of failure points in normal scores, to fit a proposal to or to learn what drives the failure.
struct WeightedSample {
    /// Copies of a sample differ only in their weights, and copying the points would be serial work.
    std::shared_ptr<const Matrix> shared_points;
    std::vector<double> scores;
    /// They sum to 1.
    std::vector<double> weights;
    /// How many points like this one it takes to match one independent point. Markov chains make it more than 1.
    std::vector<double> redundancy;

    WeightedSample() : WeightedSample({}, {}, {}, {}) {}
    WeightedSample(Matrix points, std::vector<double> point_scores, std::vector<double> point_weights,
                   std::vector<double> point_redundancy)
        : shared_points(std::make_shared<const Matrix>(std::move(points))),
          scores(std::move(point_scores)),
          weights(std::move(point_weights)),
          redundancy(std::move(point_redundancy)) {}

    const Matrix& points() const { return *shared_points; }
    std::size_t size() const { return scores.size(); }
    double effective_size() const;
    /// The sum of the weights, before they are scaled to sum to 1.
    double normalise();
    /// That many points of equal weight, by resampling.
    WeightedSample thinned(std::size_t count) const;
    /// At most that many points, by resampling; but each comes once, with the weight of its copies.
    WeightedSample condensed(std::size_t count) const;
    /// The same points, in these rows alone.
    WeightedSample in_rows(std::span<const std::size_t> chosen) const;
    /// The weights are left as they are.
    WeightedSample select(std::span<const std::size_t> indices) const;
};

/// The points of both, with `share` of the weight on the second.
WeightedSample join(const WeightedSample& first, const WeightedSample& second, double share, Run& run);

/// `count` indices in proportion to the weights, which sum to 1, by systematic resampling from one uniform variate.
std::vector<std::size_t> resample(std::span<const double> weights, std::size_t count, double uniform);

}  // namespace rarely
