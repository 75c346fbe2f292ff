#include "static/frugal/layers.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/normal.hpp"
#include "static/fit/design_mixture.hpp"

namespace rarely {
namespace {

constexpr double pilot_share = 0.1;
constexpr double most_pilot_points = 24;
/// A limit gets a pilot only if its share of the points comes to this many.
constexpr double fewest_pilot_points = 4;
/// Without one, the true limit is taken to stray by this much.
constexpr double usual_offset = 0.3;
constexpr double largest_offset = 3;
/// Each offset is blurred by this share of their spread, and at least by the second number.
constexpr double blur_share = 0.6;
constexpr double least_blur = 0.05;
constexpr int layers = 12;
/// Whole normal laws about the limits bound the weights wherever the pilot has misled.
constexpr double defensive_share = 0.2;
/// Where a region bends towards the origin, the half-spaces on its flanks get this share.
constexpr double flank_share = 0.15;

/// How far beyond the plane the margin is 0, at points of the plane that have their own law.
std::vector<std::vector<double>> pilot_offsets(const Space& space, const Limits& limits, Calls& calls, double budget,
                                               Run& run) {
    std::vector<Calls::Point> points;
    std::vector<std::size_t> owners;
    Stream stream = run.stream();
    for (std::size_t k = 0; k < limits.found.size(); ++k) {
        const Limit& limit = limits.found[k];
        const double count =
            std::min(pilot_share * budget * probability_beyond(limit.plane) / limits.probability(), most_pilot_points);
        if (!limit.is_design_point || limit.slope == 0 || count < fewest_pilot_points) continue;
        for (std::size_t i = 0; i < (space.dimension() > 1 ? static_cast<std::size_t>(count) : 1); ++i) {
            Calls::Point& point = points.emplace_back(space.dimension());
            stream.normal(point);
            double move = limit.plane.index;
            for (const auto& [row, value] : limit.plane.direction) move -= value * point[row];
            for (const auto& [row, value] : limit.plane.direction) point[row] += value * move;
            owners.push_back(k);
        }
    }
    run.report({.phase = "fitting", .estimate = limits.probability()});
    const std::vector<Record> margins = calls.at(points);
    std::vector<std::vector<double>> offsets(limits.found.size());
    for (std::size_t i = 0; i < points.size(); ++i) {
        const Limit& limit = limits.found[owners[i]];
        const double offset = margins[i][limit.margin] / limit.slope;
        if (std::isfinite(offset)) offsets[owners[i]].push_back(std::clamp(offset, -largest_offset, largest_offset));
    }
    return offsets;
}

struct Layered {
    std::vector<Ingredient> half_spaces = {};
    double probability = 0;
    /// The sum of the half-spaces' shares.
    double size = 0;
};

// If a point at distance t fails with chance G(t), the best density is the normal one times sqrt(G). That rises, so it
// is a mixture of half-spaces.
Layered layers_of(const DesignPoint& plane, std::vector<double> offsets) {
    if (offsets.empty()) offsets = {-usual_offset, usual_offset};
    const auto count = static_cast<double>(offsets.size());
    const double variance = rows::dot(offsets, offsets) / count - std::pow(rows::sum(offsets) / count, 2);
    const double blur = std::max(blur_share * std::sqrt(std::max(variance, 0.0)), least_blur);
    const auto [lowest, highest] = std::ranges::minmax(offsets);
    const double first = lowest - 3 * blur;
    const double step = (highest + blur - first) / layers;
    Layered layered;
    double before = 0;
    for (int layer = 0; layer < layers; ++layer) {
        const DesignPoint own{plane.direction, plane.index + first + layer * step};
        double chance = 0;
        for (const double offset : offsets)
            chance += normal_survival((offset - first - (layer + 0.5) * step) / blur) / count;
        const double share = probability_beyond(own) * (std::sqrt(chance) - std::sqrt(before));
        before = chance;
        if (!(share > 0)) continue;
        layered.size += share;
        layered.half_spaces.push_back({share, half_spaces({own})});
    }
    for (const double offset : offsets) layered.probability += normal_survival(plane.index + offset) / count;
    return layered;
}

}  // namespace

Fit fit_layers(const Space& space, const Limits& limits, Calls& calls, double budget, Run& run) {
    const std::vector<std::vector<double>> offsets = pilot_offsets(space, limits, calls, budget, run);
    std::vector<Ingredient> ingredients;
    std::vector<DesignPoint> planes;
    std::vector<DesignPoint> flanks;
    double probability = 0;
    double size = 0;
    for (std::size_t k = 0; k < limits.found.size(); ++k) {
        planes.push_back(limits.found[k].plane);
        if (!limits.found[k].is_design_point) {
            flanks.push_back(planes.back());
            continue;
        }
        const Layered own = layers_of(planes.back(), offsets[k]);
        ingredients.insert(ingredients.end(), own.half_spaces.begin(), own.half_spaces.end());
        probability += own.probability;
        size += own.size;
    }
    ingredients.push_back({size * defensive_share / (1 - defensive_share), shifted_normals(planes)});
    if (!flanks.empty()) ingredients.push_back({size * flank_share, half_spaces(flanks)});
    return {.proposal = mixture_of(std::move(ingredients)),
            .log_estimate = std::log(std::min(probability, 1.0)),
            .log_error = 0.5,
            .relative_variance = std::max(std::pow(size / probability, 2) - 1, 0.0)};
}

}  // namespace rarely
