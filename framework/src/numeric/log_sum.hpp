#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "numeric/rows.hpp"
#include "rarely/vector_math.hpp"

namespace rarely {

/// Weights that sum to 1, made from logarithms of any size.
struct Normalised {
    std::vector<double> weights;
    /// The logarithm of the original sum. When that is -inf the weights are all zero.
    double log_sum = -HUGE_VAL;
};

inline Normalised normalise(std::span<const double> log_weights) {
    Normalised result{std::vector<double>(log_weights.size())};
    if (log_weights.empty()) return result;
    const double largest = *std::max_element(log_weights.begin(), log_weights.end());
    if (largest == -HUGE_VAL) return result;
    rows::affine(log_weights, 1, -largest, result.weights);
    vector_math::exp(result.weights, result.weights);
    const double sum = rows::sum(result.weights);
    rows::affine(result.weights, 1 / sum, 0, result.weights);
    result.log_sum = largest + std::log(sum);
    return result;
}

/// Kish's effective sample size.
inline double effective_count(std::span<const double> weights) {
    const double sum = rows::sum(weights);
    return sum > 0 ? sum * sum / rows::dot(weights, weights) : 0;
}

}  // namespace rarely
