#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "static/space/axes.hpp"

namespace rarely {

/// The point of a failure region that is nearest to the origin of the normal scores, and so its likeliest.
struct DesignPoint {
    /// The unit vector towards failure.
    Direction direction;
    /// The distance along it: Hasofer and Lind's reliability index. It is negative where the origin fails.
    double index = 0;
    /// Which of the model's failure modes it belongs to, where that is known.
    std::optional<std::size_t> mode = {};
};

/// A margin over normal scores, which fails at 0 or less. It also fills in its gradient, unless that is empty.
using SmoothMargin = std::function<double(std::span<const double> point, std::span<double> gradient)>;

/// No search asks for more gradients than this, nor for more than a few values after each.
inline constexpr std::size_t max_design_iterations = 30;

/// The design point of a margin's tangent plane at the origin. There is none where the margin is flat or not finite.
std::optional<DesignPoint> tangent_design_point(double margin, std::span<const double> gradient);

/// The iteration of Hasofer, Lind, Rackwitz and Fiessler, with the line search of Zhang and Der Kiureghian.
/// There is no result where it does not converge, as at a corner or on a plateau. It ends at a step shorter
/// than `tolerance`, and the index errs by about the square of that.
std::optional<DesignPoint> find_design_point(const SmoothMargin& margin, std::vector<double> point,
                                             double tolerance = 0.01);

/// Brings together the points that use much the same rows.
void sort_by_rows(std::vector<DesignPoint>& points);

/// Leaves out each point that lies close to a likelier one.
std::vector<DesignPoint> distinct(std::vector<DesignPoint> points, std::size_t dimension);

}  // namespace rarely
