#include "common/poisson_mixture.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "common/far_tails.hpp"

namespace rarely::models {
namespace {

/// The trapezoidal rule in the normal score converges fast once a step is small beside a Poisson law's own spread.
constexpr double score_step = 1.0 / 256;

std::vector<Atom> quadrature_points(const Law& law) {
    if (!law.atoms().empty()) return {law.atoms().begin(), law.atoms().end()};
    std::vector<double> scores;
    for (int i = 0; i * score_step < 9 + max_score; ++i) scores.push_back((i + 0.5) * score_step - 9);
    std::vector<double> values(scores.size());
    law.from_normal(scores, values);
    std::vector<Atom> points;
    points.reserve(scores.size());
    for (std::size_t i = 0; i < scores.size(); ++i)
        points.push_back({std::min(values[i], 1e280),
                          score_step * std::exp(-scores[i] * scores[i] / 2) / std::sqrt(2 * std::numbers::pi)});
    return points;
}

}  // namespace

PoissonMixture::PoissonMixture(const Law& time, double rate, double negligible, std::size_t most)
    : exactly(most), beyond(most), excess(most) {
    const auto last = static_cast<double>(most - 1);
    for (const auto& [value, weight] : quadrature_points(time)) {
        const double mean = rate * value;
        if (mean > last + 40 * std::sqrt(mean) + 800) {
            beyond.back() += weight;
            excess.back() += weight * (mean - last);
            continue;
        }
        const auto add = [&](double count, double term) {
            (count > last ? beyond.back() : exactly[static_cast<std::size_t>(count)]) += term;
            excess.back() += term * std::max(count - last, 0.0);
            return term > 1e-6 * negligible;
        };
        const double mode = std::floor(mean);
        const double peak = weight * std::exp((mode > 0 ? mode * std::log(mean) : 0) - mean - std::lgamma(mode + 1));
        double count = mode;
        for (double term = peak; add(count, term);) term *= mean / ++count;
        count = mode;
        for (double term = peak; count > 0 && term > 1e-6 * negligible; add(--count, term)) term *= count / mean;
    }
    for (std::size_t j = most - 1; j-- > 0;) {
        beyond[j] = beyond[j + 1] + exactly[j + 1];
        excess[j] = excess[j + 1] + beyond[j];
    }
    while (beyond.size() > 1 && beyond[beyond.size() - 2] < negligible) beyond.pop_back();
    exactly.resize(beyond.size());
    excess.resize(beyond.size());
}

}  // namespace rarely::models
