#pragma once

#include <span>

#include "common/markov_chain.hpp"

namespace rarely::models {

/// A chain's states, sorted into classes, and its law at time 0.
struct TransientQuestion {
    std::span<const double> start;
    std::span<const std::size_t> class_of;
    std::size_t classes = 0;
    double horizon = 0;
    std::size_t points = 1;
};

/// About how many multiplications `transient_law` takes.
double transient_work(const MarkovChain& chain, double horizon);

/// The chance of each class at `points` evenly spaced times, the last at the horizon. Every term is positive, so the
/// smallest probabilities keep their digits. It polls the run.
std::vector<std::vector<double>> transient_law(const MarkovChain& chain, const TransientQuestion& question,
                                               const Run& run);

/// The stationary law of a chain that soon returns to state 0 from anywhere, by iteration, or nothing if it is slow to.
std::optional<std::vector<double>> law_by_cycles(const MarkovChain& chain, const Run& run);

}  // namespace rarely::models
