#include "static/explore/step_sizes.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/log_sum.hpp"
#include "numeric/symmetric.hpp"

namespace rarely {
namespace {

/// The effective seeds that it takes to see a row's spread, and for each row to see a slanting direction's.
constexpr double least_seeds = 10;
constexpr double seeds_per_row = 4;
/// Among many rows, some look tight by chance. One counts only if it lies this far out, or has this small a spread.
constexpr double far_out = 2.5;
constexpr double pinned = 0.02;
/// A band is slanting if its width is below this share of every row's spread.
constexpr double slanting = 0.15;
/// A spread below this share of the mean is lost to rounding.
constexpr double rounding = 1e-7;
constexpr double step_per_sd = 1.5;
/// Between the optima of a random walk in one dimension and in many.
constexpr double best_acceptance = 0.36;
/// Below this acceptance the steps must shrink as fast as the levels narrow a band.
constexpr double stuck = 0.03;
constexpr double max_scale = 8;

std::vector<Eigenpair> principal_axes_of(const Matrix& seeds, std::span<const double> weights,
                                         std::span<const double> means) {
    const std::size_t size = seeds.rows();
    Matrix centred(size, seeds.columns());
    Scratch weighted(seeds.columns());
    std::vector<double> covariance(size * size);
    for (std::size_t i = 0; i < size; ++i) {
        rows::affine(seeds[i], 1, -means[i], centred[i]);
        rows::multiply(centred[i], weights, weighted);
        for (std::size_t j = 0; j <= i; ++j)
            covariance[i * size + j] = covariance[j * size + i] = rows::dot(weighted, centred[j]);
    }
    return eigenpairs(covariance, size);
}

}  // namespace

double StepSizes::step_for(double sd, double mean) const {
    return std::min(1.0, scale_ * (sd > rounding * std::abs(mean) ? step_per_sd * sd : pinned));
}

Steps StepSizes::choose(const Matrix& seeds, std::span<const double> weights, double spread) const {
    const std::size_t size = seeds.rows();
    const double usual = std::min(scale_, 1.0);
    Steps steps{std::vector(size, usual)};
    const double effective = effective_count(weights);
    if (effective < least_seeds) return steps;
    std::vector<double> means(size);
    double tightest = HUGE_VAL;
    for (std::size_t row = 0; row < size; ++row) {
        const auto [mean, second] = rows::moments(seeds[row], weights);
        const double sd = std::sqrt(std::max(0.0, second - mean * mean)) / spread;
        const bool held = size <= many_dimensions || std::abs(mean) > far_out * spread || sd < pinned;
        if (sd < 0.5 && held) steps.of_rows[row] = step_for(sd, mean);
        means[row] = mean;
        tightest = std::min(tightest, sd);
    }
    if (size < 2 || size > many_dimensions || effective < seeds_per_row * static_cast<double>(size)) return steps;

    const std::vector<Eigenpair> axes = principal_axes_of(seeds, weights, means);
    const auto sd_of = [&](const Eigenpair& axis) { return std::sqrt(std::max(axis.value, 0.0)) / spread; };
    if (sd_of(axes.back()) >= slanting * tightest) return steps;
    steps.of_rows.assign(size, usual);
    for (const Eigenpair& axis : axes) {
        if (sd_of(axis) >= 0.5) continue;
        Steps::Across& across = steps.across.emplace_back();
        for (std::size_t row = 0; row < size; ++row) across.direction.push_back({row, axis.vector[row]});
        across.step = step_for(sd_of(axis), 1);
    }
    return steps;
}

void StepSizes::adapt(double acceptance) {
    scale_ = std::min(max_scale, scale_ * std::exp(2 * (acceptance - best_acceptance)));
    if (acceptance < stuck) scale_ /= 2;
}

}  // namespace rarely
