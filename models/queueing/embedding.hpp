#pragma once

#include <vector>

#include "common/markov_chain.hpp"
#include "rarely/distribution.hpp"

namespace rarely::models {

/// A Markov chain beside which one clock of any law may run. Once started, the clock runs until it ends.
struct ClockedChain {
    struct Exits {
        std::vector<Transition> moves;
        /// What the moves add to a whole and then to each of its parts, times their rates.
        std::vector<double> rewards;
    };
    struct State {
        Exits memoryless;
        /// With probabilities for rates. There are none where the clock does not run.
        Exits at_clock;
    };

    std::vector<State> states;
};

/// The long-run sum of each part over that of the whole. It is empty where the chain is too large. `clock` may be null.
std::vector<double> long_run_shares(const ClockedChain& chain, const Law* clock, const Run& run);

}  // namespace rarely::models
