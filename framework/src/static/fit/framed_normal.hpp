#pragma once

#include <vector>

#include "static/fit/proposal.hpp"

namespace rarely {

/// The few orthogonal directions, over the continuous rows, in which a failure region departs from the inputs' own law.
struct Frame {
    std::vector<Direction> directions = {};
    /// One for each direction.
    std::vector<rows::TwoPiece> laws = {};
    /// The standard deviation in all other continuous directions.
    double rest = 1;
};

/// Probabilities for each discrete row.
using CategoryLaws = std::vector<std::vector<double>>;

inline constexpr double usual_broad_share = 0.28;

/// The proposal for one failure region: the laws as they were fitted, mixed with a broader variant that bounds their
/// weights.
SharedProposal framed_normal(const Axes& axes, const Frame& frame, const CategoryLaws& categories,
                             double broad_share = usual_broad_share);

}  // namespace rarely
