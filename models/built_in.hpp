#pragma once

#include "rarely/plugin.hpp"

namespace rarely::models {

/// Adds every model in this folder, as a plug-in would add its own.
void register_built_in(Registry& registry);

}  // namespace rarely::models
