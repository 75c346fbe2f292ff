#pragma once

#include <optional>

#include "rarely/scenario.hpp"

namespace rarely {

/// How many inputs a law's parameters describe, if any of them is a list.
std::optional<std::size_t> listed_count(const Node& law);

/// The law with this element, counted from 0, of each parameter that is a list.
Distribution read_element(const Node& law, std::size_t element);

}  // namespace rarely
