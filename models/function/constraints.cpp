#include "function/constraints.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <optional>

namespace rarely::models {
namespace {

/// Two constraints are compared at this many random points.
constexpr std::size_t probe_count = 12;
/// A band that is narrower than this share of its term's range is as hard to hit as an equality.
constexpr double sliver = 0.02;
/// An equality holds to this share of the size of its terms.
constexpr double rounding = 1e-12;
/// Newton's method needs a few, and each variable that reaches its bound may cost one more.
constexpr int max_steps = 60;

/// If g = c (-width - f) for some c > 0 at all probes, f <= 0 and g <= 0 leave f a band of that width.
std::optional<double> narrow_band(const std::vector<double>& f, const std::vector<double>& g) {
    std::vector<std::size_t> finite;
    for (std::size_t i = 0; i < f.size(); ++i) {
        if (std::isfinite(f[i]) && std::isfinite(g[i])) finite.push_back(i);
    }
    if (finite.size() < probe_count / 3) return std::nullopt;
    const auto [low, high] =
        std::minmax_element(finite.begin(), finite.end(), [&](std::size_t a, std::size_t b) { return f[a] < f[b]; });
    const double range = f[*high] - f[*low];
    const double c = (g[*low] - g[*high]) / range;
    if (!(c > 0 && std::isfinite(c))) return std::nullopt;
    const double width = -f[*low] - g[*low] / c;
    const double noise = 1e-12 * (std::abs(f[*low]) + std::abs(f[*high]));
    const auto on_line = [&](std::size_t i) { return std::abs(f[i] + g[i] / c + width) <= 100 * noise; };
    if (!std::all_of(finite.begin(), finite.end(), on_line) || width < -noise || width > sliver * range)
        return std::nullopt;
    return width > noise ? width : 0;
}

}  // namespace

Constraints::Constraints(std::vector<Limit> limits, std::vector<Range> reals, const SearchFamily& search)
    : reals_(std::move(reals)) {
    std::vector<std::vector<double>> probed(limits.size());
    Stream stream(0);
    Point point(search.size());
    for (std::size_t probe = 0; probe < probe_count; ++probe) {
        search.draw(stream, point);
        for (std::size_t i = 0; i < limits.size(); ++i) probed[i].push_back(limits[i].excess.at(point));
    }
    std::vector<bool> paired(limits.size());
    for (std::size_t i = 0; i < limits.size(); ++i) {
        if (paired[i]) continue;
        if (limits[i].kind == Limit::Kind::equal) {
            pins_.push_back({limits[i], 0});
            continue;
        }
        for (std::size_t j = i + 1; !paired[i] && !reals_.empty() && j < limits.size(); ++j) {
            if (paired[j] || limits[j].kind == Limit::Kind::equal) continue;
            const std::optional<double> width = narrow_band(probed[i], probed[j]);
            const bool is_strict = limits[i].kind == Limit::Kind::below || limits[j].kind == Limit::Kind::below;
            if (!width || (*width == 0 && is_strict)) continue;
            pins_.push_back({limits[i], *width});
            paired[i] = paired[j] = true;
        }
        if (!paired[i]) others_.push_back(limits[i]);
    }
}

double Constraints::miss(const Pin& pin, std::span<const double> point, std::span<double> gradient) {
    const double excess = pin.limit.gradient(point, gradient);
    double size = 0;
    for (std::size_t i = 0; i < point.size(); ++i)
        size += std::isfinite(gradient[i]) ? std::abs(gradient[i] * point[i]) : 0;
    const double slack = rounding * (size + pin.limit.unit);
    // A band's edges are drawn in by the slack, so that its inequalities hold as written.
    const double inset = std::min(2 * slack, pin.width / 2);
    const double outside = excess - std::clamp(excess, inset - pin.width, -inset);
    return std::abs(outside) <= slack ? 0 : outside;
}

// Gauss-Newton steps of least length, where each variable is measured against its range.
Point Constraints::settled(std::span<const double> point) const {
    Point x(point.begin(), point.end());
    if (pins_.empty() || reals_.empty()) return x;
    const auto pins = static_cast<Eigen::Index>(pins_.size());
    const auto reals = static_cast<Eigen::Index>(reals_.size());
    Eigen::MatrixXd slopes(pins, reals);
    Eigen::VectorXd misses(pins);
    Eigen::VectorXd units(reals);
    for (Eigen::Index i = 0; i < reals; ++i) units[i] = reals_[i].start_sd.value_or(reals_[i].max - reals_[i].min);
    std::vector<double> gradient(x.size());
    for (int step = 0; step < max_steps; ++step) {
        for (Eigen::Index k = 0; k < pins; ++k) {
            misses[k] = miss(pins_[k], x, gradient);
            for (Eigen::Index i = 0; i < reals; ++i)
                slopes(k, i) = std::isfinite(gradient[i]) ? gradient[i] * units[i] : 0;
            const double length = std::max(slopes.row(k).norm(), 1e-300);
            slopes.row(k) /= length;
            misses[k] /= length;
        }
        if (misses.isZero(0) || !misses.allFinite()) break;
        Eigen::VectorXd move;
        for (bool blocked = true; blocked;) {
            // The small diagonal lets equalities repeat each other.
            const Eigen::MatrixXd products =
                slopes.lazyProduct(slopes.transpose()) + 1e-12 * Eigen::MatrixXd::Identity(pins, pins);
            move = -slopes.transpose().lazyProduct(products.llt().solve(misses).eval());
            blocked = false;
            for (Eigen::Index i = 0; i < reals; ++i) {
                if (!((move[i] < 0 && x[i] <= reals_[i].min) || (move[i] > 0 && x[i] >= reals_[i].max))) continue;
                slopes.col(i).setZero();
                blocked = true;
            }
        }
        if (!move.allFinite() || move.isZero(0)) break;
        for (Eigen::Index i = 0; i < reals; ++i)
            x[i] = std::clamp(x[i] + move[i] * units[i], reals_[i].min, reals_[i].max);
    }
    return x;
}

double Constraints::violation(std::span<const double> point) const {
    const Point x = settled(point);
    std::vector<double> gradient(pins_.empty() ? 0 : x.size());
    double sum = 0;
    // Each in units of its own bound, so that no constraint drowns the others.
    for (const Pin& pin : pins_) sum += std::abs(miss(pin, x, gradient)) / pin.limit.unit;
    for (const Limit& limit : others_) {
        const double excess = limit.excess.at(x);
        if (!(excess < 0 || (excess == 0 && limit.kind != Limit::Kind::below))) sum += 1e-300 + excess / limit.unit;
    }
    return sum;
}

}  // namespace rarely::models
