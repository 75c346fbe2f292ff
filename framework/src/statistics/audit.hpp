#pragma once

#include <vector>

#include "statistics/final_stage.hpp"

namespace rarely {

/// A bias of half a standard error takes the coverage of a 95% interval down to 92%.
inline constexpr double tolerated_bias = 0.5;

Audit examine(const Witnesses& witnesses, const Precision& stage);

/// The objection of any of these routes. It refers to them.
Objection objection_of(const std::vector<Witnesses>& witnesses);

}  // namespace rarely
