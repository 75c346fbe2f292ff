#include "optimize/descent.hpp"

#include <algorithm>
#include <limits>

#include "numeric/rows.hpp"
#include "rarely/error.hpp"

namespace rarely {
namespace {

constexpr std::size_t recorded_parameters = 24;
constexpr std::size_t traced_numbers = 6;

}  // namespace

std::vector<double> rank_weights(std::size_t samples) {
    std::vector<double> weights(std::max<std::size_t>(samples / 4, 1));
    for (std::size_t i = 0; i < weights.size(); ++i)
        weights[i] = std::log((static_cast<double>(weights.size()) + 1) / (static_cast<double>(i) + 1));
    rows::affine(weights, 1 / rows::sum(weights), 0, weights);
    return weights;
}

void Descent::rank(std::vector<Candidate>& sample) {
    if (spread_ < 0) {
        std::vector<double> costs;
        double violation = 1e-300;
        for (const Candidate& candidate : sample) {
            if (std::isfinite(candidate.cost)) costs.push_back(candidate.cost);
            if (std::isfinite(candidate.violation))
                violation += candidate.violation / static_cast<double>(sample.size());
        }
        std::sort(costs.begin(), costs.end());
        spread_ = costs.empty() ? 0 : costs[costs.size() / 2] - costs[0];
        penalty_ = options.penalty.value_or(std::min((spread_ > 0 ? spread_ : 1) / violation, 1e100));
    }
    const Candidate& top = *std::min_element(sample.begin(), sample.end(), better);
    if (best.point.empty() || better(top, best) || (judge.noisy() && top.violation <= best.violation)) best = top;
    if (!penalises()) return std::stable_sort(sample.begin(), sample.end(), better);
    const auto order = [&](const Candidate& candidate) {
        return std::isnan(merit(candidate)) ? HUGE_VAL : merit(candidate);
    };
    std::stable_sort(sample.begin(), sample.end(),
                     [&](const Candidate& a, const Candidate& b) { return order(a) < order(b); });
    if (!options.penalty && sample[0].violation > 0) penalty_ = std::min(1.5 * penalty_, 1e100);
}

std::vector<double> Descent::weights(const std::vector<Candidate>& sample, std::size_t elite) const {
    using Weighting = OptimizeOptions::Weighting;
    const auto gap = [&](std::size_t i) {
        const double behind = penalises()               ? merit(sample[i]) - merit(sample[0])
                              : sample[i].violation > 0 ? HUGE_VAL
                                                        : sample[i].cost - sample[0].cost;
        return std::isnan(behind) ? HUGE_VAL : std::max(behind, 0.0);
    };
    const double margin = gap(std::min(elite, sample.size() - 1));
    const bool graded = margin > 0 && std::isfinite(margin);
    std::vector<double> shares(elite, 1);
    if (options.weighting == Weighting::score && graded) {
        for (std::size_t i = 0; i < elite; ++i) shares[i] = std::max(margin - gap(i), 1e-9 * margin);
    } else if (options.weighting == Weighting::exponential && gap(0) == 0 && (graded || options.temperature)) {
        shares.resize(sample.size());
        for (std::size_t i = 0; i < shares.size(); ++i)
            shares[i] = std::exp(-gap(i) / options.temperature.value_or(margin / 2));
    }
    rows::affine(shares, 1 / rows::sum(shares), 0, shares);
    return shares;
}

void Descent::learn(SearchFamily& family, const std::vector<Candidate>& sample, std::span<const double> of_best,
                    std::size_t elite, double smoothing) {
    std::vector<std::span<const double>> points(of_best.size());
    for (std::size_t i = 0; i < points.size(); ++i) points[i] = sample[i].point;
    family.update(points, of_best, smoothing);
    std::vector<double> parameters = family.parameters();
    parameters.resize(std::min(parameters.size(), recorded_parameters));
    const auto shown = [&](double cost) {
        return judge.turned(
            std::clamp(cost, std::numeric_limits<double>::lowest(), std::numeric_limits<double>::max()));
    };
    levels.push_back({.gamma = shown(sample[elite - 1].cost),
                      .samples = static_cast<double>(sample.size()),
                      .best_value = shown(best.cost),
                      .parameters = parameters});
    const auto traced = points[0].first(std::min(points[0].size(), traced_numbers));
    path.emplace_back(traced.begin(), traced.end());
    run.report({.phase = "search", .level = levels.back().gamma, .estimate = levels.back().best_value});
}

bool Descent::same(const Candidate& a, const Candidate& b, double slack) const {
    if (a.violation != b.violation &&
        !(std::abs(a.violation - b.violation) <= slack * 1e-11 * std::min(a.violation, b.violation)))
        return false;
    return a.cost == b.cost || std::abs(a.cost - b.cost) <=
                                   slack * (1e-11 * std::min(std::abs(a.cost), std::abs(b.cost)) + 1e-14 * spread_);
}

std::size_t Descent::affordable(std::size_t wanted) const {
    if (run.evaluations_left() < 1) throw Stopped("max_evaluations was reached");
    return static_cast<std::size_t>(
        std::min(static_cast<double>(std::min(wanted, judge.max_count())), run.evaluations_left()));
}

}  // namespace rarely
