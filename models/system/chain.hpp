#pragma once

#include <map>
#include <optional>
#include <vector>

#include "common/markov_chain.hpp"
#include "system/dynamics.hpp"

namespace rarely::models {

/// A bound on the mean time until all is mended: as if one repairer did it, with everything down and failing on.
double longest_recovery(const System& system);

/// The Markov chain of a system whose times are all exponential. It is grown from the likeliest states, and what is
/// left out goes to one further state, which bounds the error.
class SystemChain {
public:
    /// A node whose state is wanted. Once a fatal one is down, nothing else matters any more.
    struct Output {
        std::size_t node = 0;
        bool is_fatal = false;
    };
    /// The copies of each output that are down.
    using Outcome = std::vector<std::uint32_t>;
    /// The first two outcomes stand for the states left out and for a fatal output; in both, every output is down.
    static constexpr std::size_t left_out = 0;
    static constexpr std::size_t fatal = 1;

    /// A component's rate or probability of failure, scaled.
    struct Change {
        std::size_t component = 0;
        double factor = 1;
    };

    /// Absent if the system has other times, or too many ways to start.
    static std::optional<SystemChain> of(const System& system, const std::vector<Output>& outputs,
                                         std::size_t most_states, const Run& run);

    bool is_complete() const { return is_complete_; }
    const std::vector<Outcome>& outcomes() const { return outcomes_; }
    /// About how many multiplications one call of `laws` takes.
    double work() const;

    /// For a mission, the law of the outcomes at evenly spaced times. Otherwise one long-run law, in which a fatal
    /// outcome has the rate at which it comes about if the system then starts afresh. Absent if that is too hard.
    std::optional<std::vector<std::vector<double>>> laws(std::size_t points, Change change, const Run& run) const;

private:
    class Explorer;
    struct Move {
        std::uint32_t to = 0;
        /// The component that fails, or their count for a repair.
        std::uint32_t failing = 0;
        double rate = 0;
    };
    struct Start {
        std::size_t state = 0;
        double probability = 0;
        Dynamics::State down;
    };

    MarkovChain changed(Change change) const;
    std::optional<std::vector<double>> long_run(MarkovChain chain, const Run& run) const;

    System system_;
    /// The first two states are the two special outcomes'.
    std::vector<std::vector<Move>> moves_;
    std::vector<std::size_t> outcome_of_;
    std::vector<Outcome> outcomes_;
    std::vector<Start> starts_;
    bool is_complete_ = true;
};

}  // namespace rarely::models
