#pragma once

#include <optional>
#include <string>
#include <vector>

#include "network/network.hpp"

namespace rarely::models {

/// What the network does with everything working that can, as far as it is asked for.
struct BestService {
    std::optional<double> flow = {};
    /// The links of a cut that limits the flow.
    std::vector<std::size_t> binding = {};
    /// Of the shortest route to the furthest terminal.
    std::optional<double> length = {};
};
BestService best_service(const Network& network);

std::string quantity_of(const LabelledNetwork& model);
std::string describe(const LabelledNetwork& model);
/// Absent if it can work.
std::optional<std::string> why_it_never_works(const LabelledNetwork& model);
std::vector<std::string> part_names(const LabelledNetwork& model);

}  // namespace rarely::models
