#include "production_line/delays.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "rarely/vector_math.hpp"

namespace rarely::models {
namespace {

/// The curve is rough, so the tilt may pass it by this logarithm of a factor.
constexpr double curve_allowance = 1.6;
/// The curve lifts the tilt only for delays that bring the aim near: it counts with the chance to this further power.
constexpr double reach_power = 0.3;
constexpr double chord_share = 0.85;
constexpr double max_log_factor = 600;

/// Scales the factors to a mean of 1, and returns what it was.
double normalise(const TimeCells& law, std::vector<double>& factors) {
    double mean = 0;
    for (std::size_t i = 0; i < factors.size(); ++i) mean += law.cells[i].probability * factors[i];
    for (double& factor : factors) factor /= mean;
    return mean;
}

void append_pooled(const TimeCells& law, std::vector<double>& factors) {
    factors.resize(2 * law.cells.size());
    double sum = 0;
    for (auto cell = static_cast<TimeCells::Index>(law.cells.size()); cell-- > 0;) {
        sum += law.cells[cell].probability * factors[cell];
        factors[law.pooled(cell)] = sum / law.chance_from(cell);
    }
}

}  // namespace

double TailCurve::log_gain(double delay) const {
    if (points.size() < 2) return 0;
    const double time = points.back().time - delay;
    const auto above = std::ranges::lower_bound(points.begin() + 1, points.end() - 1, time, {}, &Point::time);
    const Point& below = *(above - 1);
    const double log_chance =
        std::lerp(below.log_chance, above->log_chance, (time - below.time) / (above->time - below.time));
    return std::min(log_chance, 0.0) - points.back().log_chance;
}

// Several middling delays of a heavy tail add little to the likelihood, but much to the variance if they are left out.
// A tilt near the curve's chord bounds their weights.
double TailCurve::least_theta() const {
    return points.size() < 2 ? 0 : -chord_share * points.back().log_chance / (points.back().time - points[0].time);
}

Delays::Delays(const std::vector<MachineLaws>& laws, double theta, const TailCurve& curve) {
    const double most = curve.log_gain(1e300);
    const double least_theta = curve.least_theta();
    const auto log_factor = [&](double delay) {
        if (delay <= 0) return theta * delay;
        const double gain = curve.log_gain(delay);
        return std::max(
            {std::min(theta * delay, gain + curve_allowance), gain + reach_power * (gain - most), least_theta * delay});
    };
    const auto tilt = [&](const TimeCells& law, double usual, double failure_tilt) {
        std::vector<double> factors;
        factors.reserve(law.cells.size());
        for (const Atom& cell : law.cells) {
            const double delay = cell.value - usual;
            factors.push_back(
                std::clamp(log_factor(delay) + failure_tilt * delay, -max_log_factor, std::min(most, max_log_factor)));
        }
        vector_math::exp(factors, factors);
        return factors;
    };
    for (const MachineLaws& own : laws) {
        OfMachine& delayed = machines.emplace_back();
        const Machine& machine = own.machine;
        // More work brings more failures, each of which counts with the mean factor of a repair.
        double failure_tilt = 0;
        if (own.repair) {
            delayed.repair = tilt(*own.repair, 0, 0);
            const double mean = normalise(*own.repair, delayed.repair);
            failure_tilt = (own.wears() ? mean - 1 : std::log(mean)) / machine.life->mean();
            if (own.wears()) delayed.hazard_factor = mean;
            for (double& factor : delayed.repair) factor *= delayed.hazard_factor;
            append_pooled(*own.repair, delayed.repair);
        }
        delayed.work = tilt(own.work, machine.mean_work, failure_tilt);
        delayed.log_mean = std::log(normalise(own.work, delayed.work)) + (theta + failure_tilt) * machine.mean_work;
        append_pooled(own.work, delayed.work);
    }
}

std::vector<double> Delays::factors(const Orders& orders) const {
    std::vector<double> all(orders.times.size(), 1);
    for (std::size_t row = 0, m = 0; row < all.size(); row += orders.lanes, m = m + 1 < machines.size() ? m + 1 : 0) {
        const OfMachine& machine = machines[m];
        const auto own = std::span(all).subspan(row, orders.lanes);
        if (machine.hazard_factor != 1) {
            for (std::size_t i = 0; i < own.size(); ++i) own[i] = (1 - machine.hazard_factor) * orders.hazards[row + i];
            vector_math::exp(own, own);
        }
        for (std::size_t i = 0; i < own.size(); ++i) own[i] *= machine.work[orders.work_cells[row + i]];
    }
    for (const auto& [at, cell, time] : orders.repairs)
        all[at] = std::min(all[at] * machines[at / orders.lanes % machines.size()].repair[cell], 1e300);
    return all;
}

}  // namespace rarely::models
