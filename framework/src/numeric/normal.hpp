#pragma once

#include <cmath>
#include <numbers>
#include <span>

namespace rarely {

/// Normal scores stay within this, where a tail probability is still a normal double.
inline constexpr double max_score = 37.5;

/// P(Z > score).
inline double normal_survival(double score) { return 0.5 * std::erfc(score / std::numbers::sqrt2); }

/// The score with P(Z > score) = q. It is infinite at 0 and 1.
double normal_upper_quantile(double q);

/// The score of a point with these two tail probabilities, taken from the smaller so that it keeps its digits.
inline double normal_score(double cdf, double survival) {
    return survival < cdf ? normal_upper_quantile(survival) : -normal_upper_quantile(cdf);
}

namespace vector_math {

/// P(Z > |score|).
void normal_tail(std::span<const double> scores, std::span<double> out);
/// -log P(Z > score): the standard exponential variate of the same rank.
void normal_hazard(std::span<const double> scores, std::span<double> out);
/// The score with P(Z > score) = chance, for chances from 1e-307 to 1.
void normal_upper_quantile(std::span<const double> chances, std::span<double> out);
void expm1(std::span<const double> x, std::span<double> out);
/// sum += exp(x), with x held within 700 of 0.
void add_exp(std::span<const double> x, std::span<double> sum);

}  // namespace vector_math
}  // namespace rarely
