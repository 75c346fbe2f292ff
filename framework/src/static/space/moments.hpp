#pragma once

#include <functional>
#include <span>
#include <vector>

#include "numeric/symmetric.hpp"
#include "rarely/run.hpp"
#include "static/space/sample.hpp"

namespace rarely {

/// The weighted mean and variance of each row of a sample.
struct Marginals {
    std::vector<double> means;
    std::vector<double> variances;
};

Marginals marginals_of(const WeightedSample& sample, Run& run);

/// Each point's coordinate along a vector over the given rows.
std::vector<double> projections(const WeightedSample& sample, std::span<const std::size_t> of_rows,
                                std::span<const double> vector, Run& run);

/// The principal axes of the given rows, at right angles to `excluded` (a unit vector, or empty), largest variance
/// first. In many dimensions only the first is found.
std::vector<Eigenpair> principal_axes(const WeightedSample& sample, const Marginals& marginals,
                                      std::span<const std::size_t> of_rows, std::span<const double> excluded, Run& run);

/// The covariances of the given rows, row by row.
std::vector<double> covariances(const WeightedSample& sample, const Marginals& marginals,
                                std::span<const std::size_t> of_rows, Run& run);

/// Applies a function to the points in parallel, a few hundred at a time, and returns its value at each.
std::vector<double> in_strips(const Matrix& points, const std::function<std::vector<double>(const Matrix&)>& function,
                              Run& run);

/// Runs `body(first, end)` over ranges of 0 to count - 1, in parallel where `cost` (of one index) makes that pay.
void for_ranges(Run& run, std::size_t count, std::size_t cost,
                const std::function<void(std::size_t, std::size_t)>& body);

}  // namespace rarely
