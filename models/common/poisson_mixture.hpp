#pragma once

#include <cstddef>
#include <vector>

#include "rarely/distribution.hpp"

namespace rarely::models {

/// The count N of Poisson events during a random time. Each entry is a sum of positive terms, and keeps its digits.
struct PoissonMixture {
    /// The lists end where P(N > j) is below `negligible`, or else after `most` entries.
    PoissonMixture(const Law& time, double rate, double negligible, std::size_t most);

    /// P(N = j), P(N > j), and the sum of the latter from j on, which is E max(N - j, 0).
    std::vector<double> exactly;
    std::vector<double> beyond;
    std::vector<double> excess;
};

}  // namespace rarely::models
