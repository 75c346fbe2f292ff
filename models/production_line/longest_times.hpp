#pragma once

#include <span>
#include <vector>

#include "production_line/critical_paths.hpp"

namespace rarely::models {

/// Conditional Monte Carlo, after Asmussen and Kroese (2006). Each order's longest single time is forgotten, but for
/// its being the longest, and the order counts with the chance that such a time makes it late. That takes the luck of
/// the largest delay out of the weights. The times in question are those on which no other depends: repairs, and the
/// work of machines that never fail. Their laws must have no atoms.
class LongestTimes {
public:
    /// It pools the cells of those times, so that the orders' density ratios no longer depend on their lengths.
    LongestTimes(const Plant& plant, std::span<const std::size_t> buffers, Orders& orders);

    const std::vector<double>& chances_of_lateness() const { return chances_; }
    /// Draws the times anew, long enough to make their orders late.
    void make_late(Orders& orders, Stream& stream) const;

private:
    struct Forgotten {
        std::size_t at = 0;
        std::size_t lane = 0;
        const Law* law = nullptr;
        const TimeCells* cells = nullptr;
        /// The chance of a time that is longer than the others, and later that of one that is also long enough.
        double tail = 0;
    };

    void forget(const Plant& plant, Orders& orders);

    std::vector<Forgotten> forgotten_;
    std::vector<double> chances_;
};

}  // namespace rarely::models
