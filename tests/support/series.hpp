#pragma once

#include <fmt/format.h>

#include <array>
#include <boost/math/special_functions/binomial.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include "rarely/stream.hpp"
#include "support/known.hpp"

/// Random series systems with closed forms. The coverage benchmark uses them too.
namespace rarely::test {

/// A mode over one vector of inputs of its own. Both texts take the vector's name as {0}.
struct RandomMode {
    std::string law;
    std::string margin;
    double probability = 0;
};

inline double between(double low, double high, Stream& stream) { return std::lerp(low, high, stream.uniform()); }

inline double normal_score_of(double tail) { return std::numbers::sqrt2 * boost::math::erfc_inv(2 * tail); }

/// A weighted sum of normal inputs, or a product of powers of lognormal ones.
inline RandomMode plane(double probability, Stream& stream) {
    const std::size_t count = 1 + stream.below(8);
    const bool logarithmic = stream.below(2) == 0;
    std::vector<std::string> terms;
    double squares = 0;
    for (std::size_t i = 1; i <= count; ++i) {
        const double weight = between(0.2, 2, stream) * (stream.below(2) == 0 ? 1 : -1);
        terms.push_back(logarithmic ? fmt::format("{{0}}[{}]^{}", i, weight)
                                    : fmt::format("{} * {{0}}[{}]", weight, i));
        squares += weight * weight;
    }
    const double limit = 0.2 * std::sqrt(squares) * normal_score_of(probability);
    return {
        fmt::format("{}: 0.2, count: {}", logarithmic ? "lognormal, log_mean: 0, log_sd" : "normal, mean: 0, sd",
                    count),
        fmt::format("{} - ({})", logarithmic ? std::exp(limit) : limit, fmt::join(terms, logarithmic ? " * " : " + ")),
        probability};
}

/// All of several strengths are low.
inline RandomMode corner(double probability, Stream& stream) {
    const std::size_t count = 2 + stream.below(11);
    const double each = std::pow(probability, 1 / static_cast<double>(count));
    if (stream.below(2) == 0) {
        return {fmt::format("normal, mean: 10, sd: 1, count: {}", count),
                fmt::format("max({{0}}) - {}", 10 - normal_score_of(each)), probability};
    }
    return {fmt::format("weibull, shape: 3, scale: 1, count: {}", count),
            fmt::format("max({{0}}) - {}", std::cbrt(-std::log1p(-each))), probability};
}

/// Tolerances add up, by Irwin and Hall's law.
inline RandomMode stack(double probability, Stream& stream) {
    const auto count = static_cast<unsigned>(3 + stream.below(22));
    const auto within = [&](double gap) {
        double sum = 0;
        for (unsigned k = 0; k < gap; ++k)
            sum +=
                (k % 2 == 0 ? 1 : -1) * boost::math::binomial_coefficient<double>(count, k) * std::pow(gap - k, count);
        return sum / std::tgamma(count + 1);
    };
    double gap = count / 2.0;
    while (within(gap) > probability) gap *= 0.99;
    return {fmt::format("uniform, min: 0, max: 1, count: {}", count), fmt::format("{} - sum({{0}})", count - gap),
            within(gap)};
}

/// Two frequencies all but coincide.
inline RandomMode band(double probability, Stream& stream) {
    const double near = normal_score_of(probability * std::pow(10, between(0.5, 2.5, stream)));
    const double far = normal_score_of(normal_tail(near) - probability);
    return {"normal, mean: 0, sd: 1, count: 2",
            fmt::format("abs(({{0}}[1] - {{0}}[2]) / sqrt(2) - {}) - {}", (near + far) / 2, (far - near) / 2),
            probability};
}

/// An energy is too large.
inline RandomMode shell(double probability, Stream& stream) {
    const std::size_t count = 2 + stream.below(29);
    return {fmt::format("normal, mean: 0, sd: 1, count: {}", count),
            fmt::format("{} - sum({{0}}^2)", 2 * boost::math::gamma_q_inv(static_cast<double>(count) / 2, probability)),
            probability};
}

/// Two to five modes within a factor of 100 of each other, in units from 1e-6 to 1e6, joined by `min` or by `or`.
inline Known random_series_system(std::uint64_t seed) {
    constexpr std::array shapes{plane, corner, stack, band, shell};
    Stream stream(seed);
    const double likeliest = std::pow(10, between(-10, -4, stream));
    std::vector<std::string> inputs;
    std::vector<std::string> margins;
    double log_survival = 0;
    for (std::size_t count = 2 + stream.below(4); count > 0; --count) {
        const auto shape = shapes[stream.below(shapes.size())];
        const RandomMode mode = shape(likeliest * std::pow(10, between(-2, 0, stream)), stream);
        const std::string name = fmt::format("x{}", inputs.size());
        inputs.push_back(fmt::format("{}: {{distribution: {}}}", name, mode.law));
        margins.push_back(fmt::format("{} * ({})", std::pow(10, between(-6, 6, stream)),
                                      fmt::format(fmt::runtime(mode.margin), name)));
        log_survival += std::log1p(-mode.probability);
    }
    const std::string event = stream.below(3) == 0 ? fmt::format("{} <= 0", fmt::join(margins, " <= 0 or "))
                                                   : fmt::format("min({}) <= 0", fmt::join(margins, ", "));
    return {fmt::format("series system {}", seed), formula(fmt::format("{}", fmt::join(inputs, ", ")), event),
            -std::expm1(log_survival)};
}

}  // namespace rarely::test
