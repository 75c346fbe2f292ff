#pragma once

#include <vector>

#include "static/space/axes.hpp"

namespace rarely {

/// The states of a space's discrete rows, each by how it departs from the likeliest state of all.
struct LikelyStates {
    struct State {
        /// Rows, with the normal scores of their values.
        std::vector<rows::Coefficient> departures;
        double log_probability = 0;
    };

    /// The likeliest state's score in each discrete row.
    std::vector<double> usual;
    std::vector<State> states;
};

/// The likeliest states in falling order, down to exp(`log_least`) and `count` of them at most.
LikelyStates list_likely_states(const Axes& axes, std::size_t count, double log_least);

}  // namespace rarely
