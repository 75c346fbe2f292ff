#pragma once

#include <map>
#include <string>
#include <vector>

#include "network/network.hpp"
#include "rarely/result.hpp"

namespace rarely::models {

/// Short texts to be written beside some links and nodes.
using PartTags = std::map<std::size_t, std::string>;

/// `emphasis` is for each link and node.
Drawing draw_network(const LabelledNetwork& model, const std::vector<double>& emphasis, const PartTags& tags);

}  // namespace rarely::models
