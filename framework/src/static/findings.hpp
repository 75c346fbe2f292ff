#pragma once

#include <vector>

#include "rarely/sampler.hpp"
#include "static/fit/fit.hpp"

namespace rarely {

/// What the search says of one failure mode by itself.
struct ModeEstimate {
    std::size_t mode = 0;
    double probability = 0;
    double relative_error = 0;
};

/// All that is known of a model before its final stage, in the rows of its whole space.
struct Findings {
    Fit fit = {};
    /// Failures that the proposal was not fitted to, with its weights there.
    std::vector<Witnesses> witnesses = {};
    std::vector<Level> levels = {};
    std::vector<ModeEstimate> modes = {};
    std::vector<DesignPoint> design_points = {};
    /// How often a proposal was fitted anew.
    int repairs = 0;
};

}  // namespace rarely
