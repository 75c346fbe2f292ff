#pragma once

#include <set>

#include "optimize/descent.hpp"
#include "optimize/families.hpp"

namespace rarely {

/// What `auto` does with the best point of a start. A sampling law has by then shrunk round one of many optima, and
/// cannot change a whole number without the reals that must follow it. All members may throw Stopped.
class Refinement {
public:
    explicit Refinement(Descent& descent);

    void refine(Candidate& candidate);

private:
    /// Each returns whether it found a better point.
    bool move_to_neighbours(Candidate& candidate);
    bool search_along(std::size_t axis, Candidate& candidate);
    bool search_pairs(Candidate& candidate);
    bool move_with_reals(Candidate& candidate);
    /// A local search of the reals, whose first steps are this share of their usual ones.
    Candidate settle_reals(Candidate start, double share);

    std::vector<Candidate> evaluate(std::vector<Point> points);
    bool adopt(const Candidate& found, Candidate& candidate, double slack = 1);

    Descent& descent_;
    std::vector<searches::Separable::Axis> axes_;
    std::vector<std::size_t> reals_;
    /// The points, without their reals, whose neighbours have been settled.
    std::set<Point> settled_;
};

}  // namespace rarely
