#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "static/space/axes.hpp"

namespace rarely {

/// A mean this far out is kept even on the word of a single point.
inline constexpr double telling_score = 3;

/// How many standard errors an effect needs when this many are looked at: a little above the largest that chance gives.
inline double significant_score(std::size_t candidates) {
    constexpr double allowance = 1.2;
    return std::sqrt(2 * std::log(static_cast<double>(candidates))) + allowance;
}

struct Shrunken {
    std::vector<double> values;
    /// How many parameters are left in effect.
    double parameters = 0;
};

/// Takes noise out of one estimate for each of the given rows, whose variances are `noises`. Rows of one kind are drawn
/// towards their common value, and the others towards 0, by James and Stein's factor. Outliers are left alone.
Shrunken shrink_by_kind(const Axes& axes, std::span<const std::size_t> of_rows, std::span<const double> values,
                        std::span<const double> noises);

}  // namespace rarely
