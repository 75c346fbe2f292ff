#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "rarely/run.hpp"

namespace rarely::models {

struct Transition {
    std::size_t to = 0;
    double rate = 0;
};

/// The transitions out of each state. They may repeat, and lead to the state itself.
using MarkovChain = std::vector<std::vector<Transition>>;

/// The stationary law of a chain that has one closed class, or nothing if finding it would take more than about a
/// second. The work depends on how far transitions reach in the order of the states, those to state 0 aside. The
/// smallest probabilities keep their digits. It polls the run.
std::optional<std::vector<double>> stationary_law(const MarkovChain& chain, const Run& run);

}  // namespace rarely::models
