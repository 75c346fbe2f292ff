#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "numeric/log_sum.hpp"
#include "numeric/matrix.hpp"

namespace rarely {

/// Beyond this dimension the particles of one run are too few, and too closely related, to describe each row.
inline constexpr std::size_t many_dimensions = 24;

/// The sizes of Crank-Nicolson moves, which adapt from stage to stage (Papaioannou, Betz, Zwirglmaier and Straub).
class StepSizes {
public:
    /// A row that the seeds hold tightly takes smaller steps.
    std::vector<double> choose(const Matrix& seeds, std::span<const double> weights, double spread) const {
        std::vector<double> steps(seeds.rows(), std::min(scale_, 1.0));
        if (effective_count(weights) < least_seeds) return steps;
        for (std::size_t row = 0; row < steps.size(); ++row) {
            const auto [mean, second] = rows::moments(seeds[row], weights);
            const double sd = std::sqrt(std::max(0.0, second - mean * mean)) / spread;
            const bool held = steps.size() <= many_dimensions || std::abs(mean) > far_out * spread || sd < pinned;
            if (sd < 0.5 && held)
                steps[row] = std::min(1.0, scale_ * (sd > rounding * std::abs(mean) ? step_per_sd * sd : pinned));
        }
        return steps;
    }

    void adapt(double acceptance) {
        scale_ = std::min(max_scale, scale_ * std::exp(2 * (acceptance - best_acceptance)));
        if (acceptance < stuck) scale_ /= 2;
    }

private:
    static constexpr double least_seeds = 10;
    /// Among many rows, some look tight by chance. One counts only if it lies this far out, or has this small a spread.
    static constexpr double far_out = 2.5;
    static constexpr double pinned = 0.02;
    /// A spread below this share of the mean is lost to rounding.
    static constexpr double rounding = 1e-7;
    static constexpr double step_per_sd = 1.5;
    /// Between the optima of a random walk in one dimension and in many.
    static constexpr double best_acceptance = 0.36;
    /// Below this acceptance the steps must shrink as fast as the levels narrow a band.
    static constexpr double stuck = 0.03;
    static constexpr double max_scale = 8;

    /// It starts where a first level of one in ten is best served.
    double scale_ = 0.7;
};

}  // namespace rarely
