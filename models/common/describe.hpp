#pragma once

#include <fmt/core.h>

#include <string>
#include <string_view>

#include "rarely/scenario.hpp"

namespace rarely::models {

/// "1 link", "3 links".
inline std::string counted(std::size_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

/// A line for each of the first inputs.
inline std::string describe_inputs(const InputList& list) {
    constexpr std::size_t shown = 12;
    std::string lines;
    for (std::size_t i = 0; i < std::min(shown, list.groups.size()); ++i) {
        const InputGroup& group = list.groups[i];
        lines += fmt::format("\n  {}{}: {}", group.name, group.is_vector ? fmt::format("[1:{}]", group.count) : "",
                             list.inputs[group.first].law->describe());
    }
    if (list.groups.size() > shown) lines += fmt::format("\n  and {} more", list.groups.size() - shown);
    if (!list.correlations.empty()) lines += "\n  with " + counted(list.correlations.size(), "correlated pair");
    return lines;
}

}  // namespace rarely::models
