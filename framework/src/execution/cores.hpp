#pragma once

#include <filesystem>
#include <optional>

namespace rarely {

/// The cores that this process may use: those that it can run on, or fewer under a container's quota of time.
unsigned usable_cores();

/// The least quota, in whole cores, of the process's control groups of either version. `root` stands for "/".
std::optional<unsigned> quota_in_cores(const std::filesystem::path& root);

}  // namespace rarely
