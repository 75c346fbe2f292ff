#pragma once

#include "rarely/scenario.hpp"

namespace rarely::models {

/// In a point the reals come first, so that one family can learn their covariance; then the integers, then the rest.
struct Variables {
    /// In the scenario's order.
    std::vector<InputGroup> groups;
    std::vector<std::string> names;
    std::vector<Range> reals;
    Search search;
};

Variables read_variables(const Node& section);

/// The point, variable by variable, as a result gives it.
std::vector<std::pair<std::string, BestEntry>> named_values(const std::vector<InputGroup>& groups, const Point& point);

}  // namespace rarely::models
