#pragma once

#include <optional>
#include <string>

#include "static/explore/design_point.hpp"
#include "static/frugal/calls.hpp"

/// The exploring of the frugal route: a few calls go in, and the planes that touch the failure regions come out.
namespace rarely {

/// The tangent plane of one margin at a point where that is 0.
struct Limit {
    DesignPoint plane;
    std::size_t margin = 0;
    /// By how much the margin falls for each unit towards failure. It is 0 at a cliff.
    double slope = 0;
    /// Else it touches the flank of a curved region.
    bool is_design_point = true;
};

struct Limits {
    std::vector<Limit> found = {};
    /// Whether the model fails at its inputs' medians. Nothing else is then known.
    bool fails_as_it_is = false;
    /// Why there may be failures that the limits do not account for.
    std::optional<std::string> doubt = {};

    /// The search for other modes: inputs were moved alone by `reach` standard deviations, and all together with
    /// `spread` times their own.
    std::size_t inputs_moved = 0;
    double reach = 0;
    std::size_t wide_points = 0;
    double spread = 0;
    /// Of those points, the ones that failed.
    std::size_t failures = 0;

    /// The sum over the design points' half-spaces.
    double probability() const;
};

/// Finds a design point for each mode that matters, tries points far out, and follows up each failure among them that
/// the known limits do not explain. It plans for a whole run of `budget` calls.
Limits find_limits(const Space& space, Calls& calls, double budget, Run& run);

}  // namespace rarely
