#pragma once

#include "rarely/scenario.hpp"
#include "system/system.hpp"

namespace rarely::models {

/// Checked against its measure, lumped, and without what has no bearing on its top.
System read_system_model(const Node& model);

}  // namespace rarely::models
