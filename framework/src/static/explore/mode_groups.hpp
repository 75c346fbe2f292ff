#pragma once

#include <vector>

#include "static/explore/design_point.hpp"
#include "static/space/part.hpp"

/// Which failure modes are explored one by one, and how the others are kept from hiding each other.
namespace rarely {

struct ModeGroups {
    ModeList apart;
    /// Too many to explore one by one, such as the steps of a process or the links of a project.
    ModeList together;
};

/// Divides the modes that are not among the planes.
ModeGroups group_modes(const Space& whole, const std::vector<DesignPoint>& planes, Run& run);

/// The median size of each mode's margin at everyday points. In these units every margin starts near 1 and fails at 0.
std::vector<double> usual_margins(const Space& whole, Run& run);

/// The modes that neither fail at any of the points, nor come nearest to it.
ModeList modes_not_shown(const Space& whole, ModeList modes, const std::vector<double>& units, const Matrix& points,
                         Run& run);

}  // namespace rarely
