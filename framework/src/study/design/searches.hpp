#pragma once

#include "study/design/trials.hpp"

/// The searches for a design. All may throw Stopped.
namespace rarely {

/// A design, and its merit as far as the trials tell.
struct RatedDesign {
    Design design;
    Merit merit;
};

/// The best position of one variable, with the others as they are in `start`.
RatedDesign search_line(DesignTrials& trials, const Design& start, std::size_t variable);

/// The best of some rough trials all over the ranges.
Design scatter(DesignTrials& trials);

/// Steps from `start` to a local optimum, on models of the response that hold within a radius. The variables that are
/// not `free` stay as they are.
RatedDesign search_region(DesignTrials& trials, const Design& start, const std::vector<bool>& free, double radius);

/// The best design that the searches above find together. It may be called again after a verdict has failed.
struct DesignChoice {
    RatedDesign best;
    /// Whole or listed neighbours that are better, but too near a constraint to be judged.
    std::vector<Design> undecided = {};
};
DesignChoice choose_design(DesignTrials& trials, const std::optional<Design>& failed);

/// Designs that fill the ranges more and more evenly, from the centre on.
Design spread_design(const DesignProblem& problem, std::size_t index);

}  // namespace rarely
