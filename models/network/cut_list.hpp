#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "network/arcs.hpp"
#include "network/coins.hpp"

namespace rarely::models {

/// The likeliest known cuts, as a proposal (Karp and Luby): pick one by its probability, fail it, and draw the other
/// parts as they are. A draw's weight is the list's total probability over the count of listed cuts that are down.
class CutList {
public:
    /// Keeps the cuts that matter, each once.
    CutList(const Arcs& arcs, std::vector<Cut> cuts);

    const std::vector<Cut>& cuts() const { return cuts_; }
    /// The logarithm of the sum of the cuts' probabilities.
    double log_total() const { return log_total_; }

    /// Draws 64 failures. The list must not be empty.
    std::vector<Lanes> draw(Stream& stream) const;
    /// How many listed cuts are down in each lane.
    std::array<double, lane_count> count_down(std::span<const Lanes> down) const;

private:
    std::size_t parts_;
    Coins coins_;
    std::vector<Cut> cuts_;
    std::vector<double> cumulative_;
    /// The cuts again, end to end for the sake of the cache; each begins with its size.
    std::vector<std::uint32_t> packed_;
    double log_total_ = -HUGE_VAL;
};

}  // namespace rarely::models
