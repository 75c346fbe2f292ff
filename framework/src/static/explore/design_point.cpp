#include "static/explore/design_point.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/normal.hpp"

namespace rarely {
namespace {

/// A heavy tail's tangent at the median points absurdly far out.
constexpr double max_step = 8;
/// Steps are rescaled once they are this short, by up to the second number.
constexpr double near_step = 3;
constexpr double max_share = 2;
constexpr int max_halvings = 6;
/// A search that starts this near the limit cannot come much nearer.
constexpr double on_the_limit = 1e-4;
/// A normal law about one point covers another within this squared distance, at exp(this) times the second moment.
constexpr double twin_squares = 3;
/// Twins are sought only among this many neighbours on each side, in the order of their rows.
constexpr std::size_t neighbours = 64;

double length_of(std::span<const double> vector) { return std::sqrt(rows::dot(vector, vector)); }

}  // namespace

std::optional<DesignPoint> tangent_design_point(double margin, std::span<const double> gradient) {
    const double slope = length_of(gradient);
    DesignPoint point{{}, margin / slope};
    if (!std::isfinite(point.index) || !std::isfinite(slope)) return std::nullopt;
    for (std::size_t row = 0; row < gradient.size(); ++row) {
        if (gradient[row] != 0) point.direction.push_back({row, -gradient[row] / slope});
    }
    return point;
}

std::optional<DesignPoint> find_design_point(const SmoothMargin& margin, std::vector<double> point, double tolerance) {
    std::vector<double> gradient(point.size());
    std::vector<double> step(point.size());
    std::vector<double> next(point.size());
    std::vector<double> last_step(point.size());
    double share = 1;
    double largest_value = 0;
    for (std::size_t iteration = 0; iteration < max_design_iterations; ++iteration) {
        const double value = margin(point, gradient);
        const double at_origin = value - rows::dot(gradient, point);
        const double slope = length_of(gradient);
        rows::combine(-at_origin / slope / slope, gradient, -1, point, step);
        const double distance = length_of(step);
        if (!std::isfinite(distance) || length_of(point) > max_score) return std::nullopt;
        // A steep margin takes short steps long before it is near 0.
        largest_value = std::max(largest_value, std::abs(value));
        if (distance < tolerance && std::abs(value) <= std::max(tolerance * largest_value, on_the_limit * slope))
            return tangent_design_point(at_origin, gradient);

        // The step goes downhill on this merit, given a penalty above |point| / slope.
        const double penalty = 2 * (length_of(point) + std::min(distance, max_step)) / slope;
        const auto merit = [&](std::span<const double> at, double own) {
            return rows::dot(at, at) / 2 + penalty * std::abs(own);
        };
        // Where the limit is curved the steps swing to and fro, or creep. Aitken's secant finds the share that cures
        // that.
        const double before = rows::dot(last_step, last_step);
        const double across = rows::dot(last_step, step);
        const double secant = share * (before - across) / (before - 2 * across + distance * distance);
        share = std::min(secant > 0 && distance < near_step ? std::min(secant, max_share) : 1, max_step / distance);
        last_step = step;
        for (int halvings = 0;; ++halvings, share /= 2) {
            if (halvings > max_halvings) return std::nullopt;
            rows::combine(1, point, share, step, next);
            if (merit(next, margin(next, {})) < merit(point, value)) break;
        }
        point.swap(next);
    }
    return std::nullopt;
}

void sort_by_rows(std::vector<DesignPoint>& points) {
    const auto middle = [](const DesignPoint& point) {
        return point.direction.front().index + point.direction.back().index;
    };
    std::stable_sort(points.begin(), points.end(), [&](const auto& a, const auto& b) { return middle(a) < middle(b); });
}

std::vector<DesignPoint> distinct(std::vector<DesignPoint> points, std::size_t dimension) {
    sort_by_rows(points);
    std::vector<std::size_t> order = first_rows(points.size());
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return points[a].index < points[b].index; });
    std::vector<bool> kept(points.size());
    std::vector<double> dense(dimension);
    for (const std::size_t k : order) {
        for (const auto& [row, value] : points[k].direction) dense[row] = value;
        const auto is_twin = [&](const DesignPoint& other) {
            double cosine = 0;
            for (const auto& [row, value] : other.direction) cosine += value * dense[row];
            return 2 * (1 - cosine) * std::max(std::pow(other.index, 2), 1.0) < twin_squares;
        };
        kept[k] = true;
        for (std::size_t j = k - std::min(k, neighbours); kept[k] && j < std::min(k + neighbours + 1, points.size());
             ++j)
            kept[k] = j == k || !kept[j] || !is_twin(points[j]);
        for (const auto& [row, value] : points[k].direction) dense[row] = 0;
    }
    std::vector<DesignPoint> left;
    for (std::size_t k = 0; k < points.size(); ++k) {
        if (kept[k]) left.push_back(std::move(points[k]));
    }
    return left;
}

}  // namespace rarely
