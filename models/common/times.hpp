#pragma once

#include <cstddef>
#include <optional>

#include "rarely/scenario.hpp"

namespace rarely::models {

/// Times that differ by less than this share of a usual time are equal on paper, such as 0.1 + 0.2 and 0.3.
inline constexpr double tie_tolerance = 1e-9;

/// The law of a time that is hardly ever negative.
Distribution read_time(const Node& node);
/// The same, with a finite mean above 0.
Distribution read_duration(const Node& node);
/// Throws unless the map has at most one of these keys, and returns that one.
std::optional<std::string> one_of(const Node& map, const std::vector<std::string>& keys);

/// The count of exponential phases that make up the law, if it is an Erlang law of a few.
std::optional<std::size_t> erlang_phases(const Law& law);
inline bool is_memoryless(const Law& law) { return erlang_phases(law) == std::size_t{1}; }
inline bool is_constant(const Law& law) { return law.atoms().size() == 1; }

}  // namespace rarely::models
