#pragma once

#include <algorithm>
#include <cmath>

namespace rarely::models {

/// log(exp(a) + exp(b)).
inline double log_add(double a, double b) {
    const auto [low, high] = std::minmax(a, b);
    return low == -HUGE_VAL ? high : high + std::log1p(std::exp(low - high));
}

}  // namespace rarely::models
