#pragma once

#include <span>
#include <string>
#include <string_view>

#include "common/square.hpp"

namespace rarely::models {

/// A quadratic assignment problem: facility i goes to location p(i), at the cost sum flows(i, j) distances(p(i), p(j)).
struct Assignment {
    Square flows;
    Square distances;

    double cost(std::span<const double> locations) const;
    /// A short run of Taillard's tabu search over exchanges.
    void improve(std::span<double> locations, Stream& stream) const;
};

/// The size, and then the two matrices. `name` is for messages.
Assignment parse_qaplib(std::string_view text, const std::string& name);

}  // namespace rarely::models
