#include "static/space/moments.hpp"

#include <cmath>

#include "numeric/rows.hpp"
#include "static/space/workspace.hpp"

namespace rarely {
namespace {

/// Beyond this a full eigendecomposition costs more than the sampling, and only the leading axis is sought.
constexpr std::size_t max_dense_dimension = 48;
/// Enough where the leading axis stands out, and it is of no use where it does not.
constexpr int power_iterations = 8;
constexpr double vanished = 1e-9;
/// The points that stay in the cache together, in few dimensions and in many.
constexpr std::size_t strip = 256;
constexpr std::size_t narrow_strip = 64;

void remove_part(std::span<const double> unit, std::span<double> vector) {
    if (!unit.empty()) rows::add(-rows::dot(unit, vector), unit, vector);
}

std::vector<Eigenpair> all_axes(const WeightedSample& sample, const Marginals& marginals,
                                std::span<const std::size_t> of_rows, std::span<const double> excluded, Run& run) {
    const std::size_t size = of_rows.size();
    std::vector<double> covariance = covariances(sample, marginals, of_rows, run);
    if (excluded.empty()) return eigenpairs(covariance, size);
    // Project on both sides, and give the excluded direction the eigenvalue -1 so that it sorts last.
    for (int side = 0; side < 2; ++side) {
        for (std::size_t i = 0; i < size; ++i) remove_part(excluded, std::span(covariance).subspan(i * size, size));
        for (std::size_t i = 0; i < size; ++i) {
            for (std::size_t j = 0; j < i; ++j) std::swap(covariance[i * size + j], covariance[j * size + i]);
        }
    }
    for (std::size_t i = 0; i < size; ++i)
        rows::add(-excluded[i], excluded, std::span(covariance).subspan(i * size, size));
    std::vector<Eigenpair> pairs = eigenpairs(covariance, size);
    pairs.pop_back();
    return pairs;
}

Eigenpair leading_axis(const WeightedSample& sample, const Marginals& marginals, std::span<const std::size_t> of_rows,
                       std::span<const double> excluded, Run& run) {
    // Any point leans towards a direction of large variance, so one makes a good start.
    Eigenpair axis{0, std::vector<double>(of_rows.size())};
    const std::size_t start = resample(sample.weights, 1, 0.5).front();
    for (std::size_t i = 0; i < of_rows.size(); ++i)
        axis.vector[i] = sample.points()[of_rows[i]][start] - marginals.means[of_rows[i]];
    for (int iteration = 0;; ++iteration) {
        remove_part(excluded, axis.vector);
        const double length = std::sqrt(rows::dot(axis.vector, axis.vector));
        if (length < vanished) return {0, axis.vector};
        rows::affine(axis.vector, 1 / length, 0, axis.vector);
        axis.value = length;
        if (iteration == power_iterations) return axis;
        std::vector<double> along = projections(sample, of_rows, axis.vector, run);
        rows::affine(along, 1, -rows::dot(along, sample.weights), along);
        rows::multiply(along, sample.weights, along);
        for_ranges(run, of_rows.size(), sample.size(), [&](std::size_t first, std::size_t end) {
            for (std::size_t i = first; i < end; ++i) axis.vector[i] = rows::dot(along, sample.points()[of_rows[i]]);
        });
    }
}

}  // namespace

void for_ranges(Run& run, std::size_t count, std::size_t cost,
                const std::function<void(std::size_t, std::size_t)>& body) {
    constexpr std::size_t numbers_per_task = 1 << 15;
    const std::size_t size = std::max<std::size_t>(1, numbers_per_task / std::max<std::size_t>(cost, 1));
    run.for_each((count + size - 1) / size,
                 [&](std::size_t task) { body(task * size, std::min(count, (task + 1) * size)); });
}

Marginals marginals_of(const WeightedSample& sample, Run& run) {
    Marginals marginals{std::vector<double>(sample.points().rows()), std::vector<double>(sample.points().rows())};
    for_ranges(run, sample.points().rows(), sample.size(), [&](std::size_t first, std::size_t end) {
        for (std::size_t row = first; row < end; ++row) {
            const rows::Moments moments = rows::moments(sample.points()[row], sample.weights);
            marginals.means[row] = moments.first;
            marginals.variances[row] = std::max(0.0, moments.second - moments.first * moments.first);
        }
    });
    return marginals;
}

std::vector<double> covariances(const WeightedSample& sample, const Marginals& marginals,
                                std::span<const std::size_t> of_rows, Run& run) {
    const std::size_t size = of_rows.size();
    std::vector<double> covariance(size * size);
    for_ranges(run, size, size * sample.size() / 2, [&](std::size_t first, std::size_t end) {
        Scratch weighted(sample.size());
        for (std::size_t i = first; i < end; ++i) {
            rows::multiply(sample.points()[of_rows[i]], sample.weights, weighted);
            for (std::size_t j = 0; j <= i; ++j) {
                covariance[i * size + j] = covariance[j * size + i] =
                    rows::dot(weighted, sample.points()[of_rows[j]]) -
                    marginals.means[of_rows[i]] * marginals.means[of_rows[j]];
            }
        }
    });
    return covariance;
}

std::vector<double> in_strips(const Matrix& points, const std::function<std::vector<double>(const Matrix&)>& function,
                              Run& run) {
    const std::size_t width = points.rows() > strip ? narrow_strip : strip;
    std::vector<double> values(points.columns());
    run.for_each((values.size() + width - 1) / width, [&](std::size_t task) {
        const Lease work;
        work->points.take_columns(points, task * width, std::min(width, values.size() - task * width));
        const std::vector<double> part = function(work->points);
        std::copy(part.begin(), part.end(), &values[task * width]);
    });
    return values;
}

std::vector<double> projections(const WeightedSample& sample, std::span<const std::size_t> of_rows,
                                std::span<const double> vector, Run& run) {
    std::vector<double> along(sample.size());
    for_ranges(run, (sample.size() + strip - 1) / strip, strip * of_rows.size(),
               [&](std::size_t first, std::size_t end) {
                   const std::size_t count = std::min(end * strip, sample.size()) - first * strip;
                   for (std::size_t i = 0; i < of_rows.size(); ++i) {
                       if (vector[i] != 0)
                           rows::add(vector[i], sample.points()[of_rows[i]].subspan(first * strip, count),
                                     std::span(along).subspan(first * strip, count));
                   }
               });
    return along;
}

std::vector<Eigenpair> principal_axes(const WeightedSample& sample, const Marginals& marginals,
                                      std::span<const std::size_t> of_rows, std::span<const double> excluded,
                                      Run& run) {
    if (of_rows.size() <= max_dense_dimension) return all_axes(sample, marginals, of_rows, excluded, run);
    return {leading_axis(sample, marginals, of_rows, excluded, run)};
}

}  // namespace rarely
