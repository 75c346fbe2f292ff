#pragma once

#include <vector>

#include "statistics/final_stage.hpp"

namespace rarely {

Audit examine(const Witnesses& witnesses, const Precision& stage);

/// The objection of any of these routes. It refers to them.
Objection objection_of(const std::vector<Witnesses>& witnesses);

}  // namespace rarely
