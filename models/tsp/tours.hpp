#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "common/square.hpp"

namespace rarely::models {

/// Measures and shortens tours over one table of distances.
class Tours {
public:
    explicit Tours(Square distances);

    std::size_t size() const { return distances_.size(); }
    bool symmetric() const { return symmetric_; }
    double distance(std::size_t from, std::size_t to) const { return distances_(from, to); }
    double length(std::span<const double> tour) const;
    /// From the first city, always on to the nearest that is left.
    std::vector<double> greedy() const;
    /// Exchanges neighbouring stretches, and in a symmetric table reverses stretches, until neither helps.
    void improve(std::span<double> tour) const;

private:
    bool shorten_after(std::vector<std::size_t>& tour, std::size_t start, std::vector<std::size_t>& place) const;

    Square distances_;
    bool symmetric_ = true;
    /// A gain below this may be rounding.
    double least_gain_ = 0;
    std::vector<std::vector<std::size_t>> nearest_;
};

}  // namespace rarely::models
