#include "statistics/inference.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "numeric/special.hpp"

namespace rarely {
namespace {

/// How far one more sample, of the most surprising value possible, would move the mean.
double unseen_step(const Accumulator& values, const Sampler& sampler) {
    if (sampler.values == Sampler::Values::indicator) return values.variance() > 0 ? 0 : 1 / values.count();
    const bool may_hide = sampler.values == Sampler::Values::weight || values.count() < 2;
    return sampler.resolution.value_or(may_hide ? 1 : 0) * std::abs(values.mean()) / values.count();
}

double error_of_mean(const Accumulator& values, const Sampler& sampler) {
    return std::hypot(std::sqrt(values.variance() / values.count()), unseen_step(values, sampler));
}

Interval clopper_pearson(double hits, double count, double tail) {
    return {hits > 0 ? special::beta_p_inverse(hits, count - hits + 1, tail) : 0,
            hits < count ? special::beta_q_inverse(hits + 1, count - hits, tail) : 1};
}

/// Wilson and Hilferty's quantile of the gamma law with this mean and standard deviation.
double gamma_quantile(double mean, double sd, double score) {
    const double spread = sd / mean / 3;
    return mean * std::pow(std::max(0.0, 1 - spread * spread + score * spread), 3);
}

/// Fay and Feuer's interval for a sum of weighted counts: skewed while hits are few, and normal in the limit.
/// The upper end allows for one more sample as far from the mean as the largest.
Interval weighted_interval(const Accumulator& values, const Sampler& sampler, double tail) {
    const double mean = values.mean();
    const double error = error_of_mean(values, sampler);
    const double score = special::student_upper_quantile(std::max(values.count() - 1, 1.0), tail);
    if (values.has_negatives() || !sampler.probability) return {mean - score * error, mean + score * error};
    const double step = std::max(0.0, values.largest() - mean) / values.count();
    const double unseen = -std::log(tail) * unseen_step(values, sampler);
    if (values.hits() == 0) return {0, HUGE_VAL};
    return {std::max(0.0, std::min(gamma_quantile(mean, error, -score), mean - unseen)),
            std::max(gamma_quantile(mean + step, std::hypot(error, step), score), mean + unseen)};
}

/// Hill's estimator, on the largest fifth of the hits at most.
std::optional<double> tail_index(const Accumulator& values) {
    const auto& extremes = values.extremes();
    const std::size_t count = std::min(extremes.size(), static_cast<std::size_t>(values.hits() / 5));
    if (count < 10) return std::nullopt;
    double sum = 0;
    for (std::size_t i = 0; i + 1 < count; ++i) sum += std::log(extremes[i] / extremes[count - 1]);
    return sum / static_cast<double>(count - 1);
}

}  // namespace

double Inference::relative_error() const { return estimate != 0 ? std_error / std::abs(estimate) : HUGE_VAL; }

Inference infer(const Accumulator& values, const Sampler& sampler) {
    const double scale = std::exp(sampler.log_scale);
    return {scale * values.mean(), scale * error_of_mean(values, sampler), scale * unseen_step(values, sampler)};
}

Interval confidence_interval(const Accumulator& values, const Sampler& sampler, double confidence) {
    const double tail = (1 - confidence) / 2;
    const Interval unscaled = sampler.values == Sampler::Values::indicator
                                  ? clopper_pearson(values.hits(), values.count(), tail)
                                  : weighted_interval(values, sampler, tail);
    const double scale = std::exp(sampler.log_scale);
    const Interval interval{scale * unscaled.low, scale * unscaled.high};
    if (sampler.probability) return {std::clamp(interval.low, 0.0, 1.0), std::clamp(interval.high, 0.0, 1.0)};
    constexpr double any = std::numeric_limits<double>::max();
    return values.hits() > 0 && values.count() > 1 ? interval : Interval{-any, any};
}

void diagnose(const Accumulator& values, const Sampler& sampler, Result& result) {
    const bool seen = values.hits() > 0;
    const double sum = std::abs(values.mean()) * values.count();
    const Diagnostics found{
        .samples = values.count(),
        .hits = values.hits(),
        .effective_samples = seen ? sum * sum / values.sum_of_squares() : 0,
        .largest_share = seen ? std::min(1.0, values.largest() / sum) : 0,
        .tail_index = sampler.values == Sampler::Values::indicator ? std::nullopt : tail_index(values)};
    result.diagnostics = found;
    if (!seen) {
        result.doubt(
            fmt::format("None of the {:.0f} final samples saw the event, so the interval is only a bound. "
                        "Check that the event can happen; try method: auto, or more samples.",
                        values.count()));
        return;
    }
    if (sampler.values == Sampler::Values::indicator) return;
    // Values of both signs cancel in the sum, which says nothing against the interval.
    const double effective = values.has_negatives() ? values.hits() : found.effective_samples;
    const double one_sample_variance_share = values.largest() * values.largest() / values.sum_of_squares();
    if (effective < (sampler.values == Sampler::Values::repetition ? 15 : 30)) {
        result.doubt(
            fmt::format("The estimate rests on only {:.0f} effective samples, too few for a sound interval. "
                        "Allow more samples or time.",
                        effective));
    } else if (found.tail_index.value_or(0) > 0.7 && one_sample_variance_share > 0.15) {
        result.doubt(
            fmt::format("The largest weights have a heavy tail (Pareto index {:.2f}), so the true error may be "
                        "well above the stated one. Try another method, or more level_samples.",
                        *found.tail_index));
    }
}

}  // namespace rarely
