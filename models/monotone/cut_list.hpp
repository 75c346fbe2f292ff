#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "monotone/structure.hpp"

namespace rarely::models {

/// The likeliest known cuts, as a proposal (Karp and Luby): pick one by its probability, fail it, and draw the other
/// parts as they are. A draw's weight is the list's total probability over the count of listed cuts that are down.
class CutList {
public:
    CutList() = default;
    /// Keeps the cuts that matter under these failure probabilities, each once, and none less likely than `least`.
    CutList(std::span<const double> failures, std::vector<Cut> cuts, double least = 0);

    bool empty() const { return cuts_.empty(); }
    /// The likeliest first.
    const std::vector<Cut>& cuts() const { return cuts_; }
    /// The logarithm of the sum of the cuts' probabilities.
    double log_total() const { return log_total_; }

    /// Fails a cut in each of the lanes. The list must not be empty.
    void force(States& down, Lanes lanes, Stream& stream) const;
    /// How many listed cuts are down in each of the lanes.
    LaneValues count_down(std::span<const Lanes> down, Lanes lanes) const;

private:
    /// Cuts that begin alike share a branch of a tree, which is stored in the order of a walk through it.
    struct Branch {
        std::uint32_t part = 0;
        std::uint32_t depth = 0;
        /// The first branch that does not grow from this one.
        std::uint32_t next = 0;
        bool ends_a_cut = false;
    };

    void grow_tree();

    std::vector<Cut> cuts_;
    std::vector<double> cumulative_;
    std::vector<Branch> tree_;
    std::size_t longest_ = 0;
    double log_total_ = -HUGE_VAL;
};

}  // namespace rarely::models
