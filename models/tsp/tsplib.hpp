#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "common/square.hpp"

namespace rarely::models {

struct Cities {
    Square distances;
    /// East and north, for a drawing; empty when the file gives none.
    std::vector<std::array<double, 2>> places = {};
};

/// After Reinelt's "TSPLIB 95". `name` is for messages.
Cities parse_tsplib(std::string_view text, const std::string& name);

}  // namespace rarely::models
