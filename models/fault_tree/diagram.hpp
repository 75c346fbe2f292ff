#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "fault_tree/tree.hpp"
#include "monotone/structure.hpp"
#include "rarely/run.hpp"

namespace rarely::models {

/// A tree as binary decision diagrams, one for each module.
class Diagram {
public:
    /// Decisions come after those that they lead to. The first two stand for false and true, and the events follow.
    struct Decision {
        /// The decision whose truth is asked about: an event's, or the root of a module.
        std::uint32_t on = 0;
        std::uint32_t if_false = 0;
        std::uint32_t if_true = 0;
    };
    static constexpr std::uint32_t first_event = 2;

    /// Absent if building it would make more than about this many nodes.
    static std::optional<Diagram> of(const Tree& tree, std::size_t most_nodes, const Run& run);

    std::size_t size() const { return decisions_.size(); }

    /// Each decision's probability of being true; it is scratch between calls.
    using Work = std::vector<double>;
    /// The top's probability. All terms are positive, so it keeps its digits.
    double probability(std::span<const double> events, Work& work) const;
    /// The same, with its derivative by each event's probability.
    double gradient(std::span<const double> events, std::span<double> slopes, Work& work) const;

    /// Sets of events that are enough for the top when no others happen, the likeliest first. None holds another.
    std::vector<Cut> likeliest_cuts(std::span<const double> events, std::size_t count) const;

private:
    std::vector<Decision> decisions_;
    std::size_t events_ = 0;
    std::uint32_t root_ = 0;
};

}  // namespace rarely::models
