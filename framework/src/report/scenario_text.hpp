#pragma once

#include <string>

namespace rarely {

/// A stored scenario as YAML, with a line for each key of its two outer levels.
std::string as_yaml(const std::string& scenario_json);

}  // namespace rarely
