#include "static/spectrum.hpp"

#include <cmath>

#include "numeric/rows.hpp"

namespace rarely {
namespace {

constexpr std::size_t max_dense_dimension = 48;
constexpr int power_iterations = 8;

void remove_part(std::span<const double> unit, std::span<double> vector) {
    if (!unit.empty()) rows::add(-rows::dot(unit, vector), unit, vector);
}

std::vector<Eigenpair> all_axes(const Cloud& cloud, const Marginals& marginals, std::span<const std::size_t> of_rows,
                                std::span<const double> excluded, Run& run) {
    const std::size_t size = of_rows.size();
    std::vector<double> covariance(size * size);
    for_ranges(run, size, size * cloud.size() / 2, [&](std::size_t first, std::size_t end) {
        Scratch weighted(cloud.size());
        for (std::size_t i = first; i < end; ++i) {
            rows::multiply(cloud.points()[of_rows[i]], cloud.weights, weighted);
            for (std::size_t j = 0; j <= i; ++j) {
                covariance[i * size + j] = covariance[j * size + i] =
                    rows::dot(weighted, cloud.points()[of_rows[j]]) -
                    marginals.means[of_rows[i]] * marginals.means[of_rows[j]];
            }
        }
    });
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

Eigenpair leading_axis(const Cloud& cloud, const Marginals& marginals, std::span<const std::size_t> of_rows,
                       std::span<const double> excluded, Run& run) {
    // Any point leans towards a direction of large variance, so one makes a good start.
    Eigenpair axis{0, std::vector<double>(of_rows.size())};
    const std::size_t start = resample(cloud.weights, 1, 0.5).front();
    for (std::size_t i = 0; i < of_rows.size(); ++i)
        axis.vector[i] = cloud.points()[of_rows[i]][start] - marginals.means[of_rows[i]];
    for (int iteration = 0;; ++iteration) {
        remove_part(excluded, axis.vector);
        const double length = std::sqrt(rows::dot(axis.vector, axis.vector));
        if (length < 1e-9) return {0, axis.vector};
        rows::affine(axis.vector, 1 / length, 0, axis.vector);
        axis.value = length;
        if (iteration == power_iterations) return axis;
        std::vector<double> along = projections(cloud, of_rows, axis.vector, run);
        rows::affine(along, 1, -rows::dot(along, cloud.weights), along);
        rows::multiply(along, cloud.weights, along);
        for_ranges(run, of_rows.size(), cloud.size(), [&](std::size_t first, std::size_t end) {
            for (std::size_t i = first; i < end; ++i) axis.vector[i] = rows::dot(along, cloud.points()[of_rows[i]]);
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

Marginals marginals_of(const Cloud& cloud, Run& run) {
    Marginals marginals{std::vector<double>(cloud.points().rows()), std::vector<double>(cloud.points().rows())};
    for_ranges(run, cloud.points().rows(), cloud.size(), [&](std::size_t first, std::size_t end) {
        for (std::size_t row = first; row < end; ++row) {
            const rows::Moments moments = rows::moments(cloud.points()[row], cloud.weights);
            marginals.means[row] = moments.first;
            marginals.variances[row] = std::max(0.0, moments.second - moments.first * moments.first);
        }
    });
    return marginals;
}

std::vector<double> projections(const Cloud& cloud, std::span<const std::size_t> of_rows,
                                std::span<const double> vector, Run& run) {
    constexpr std::size_t strip = 256;
    std::vector<double> along(cloud.size());
    for_ranges(run, (cloud.size() + strip - 1) / strip, strip * of_rows.size(),
               [&](std::size_t first, std::size_t end) {
                   const std::size_t count = std::min(end * strip, cloud.size()) - first * strip;
                   for (std::size_t i = 0; i < of_rows.size(); ++i) {
                       if (vector[i] != 0)
                           rows::add(vector[i], cloud.points()[of_rows[i]].subspan(first * strip, count),
                                     std::span(along).subspan(first * strip, count));
                   }
               });
    return along;
}

std::vector<Eigenpair> principal_axes(const Cloud& cloud, const Marginals& marginals,
                                      std::span<const std::size_t> of_rows, std::span<const double> excluded,
                                      Run& run) {
    if (of_rows.size() <= max_dense_dimension) return all_axes(cloud, marginals, of_rows, excluded, run);
    return {leading_axis(cloud, marginals, of_rows, excluded, run)};
}

}  // namespace rarely
