#pragma once

#include <filesystem>
#include <string>

#include "support/scenarios.hpp"

namespace rarely::test {

struct Outcome {
    int status = 0;
    std::string out;
    std::string err;
};

/// Runs a shell command in the folder, with $RARELY as the program and $SOURCE as the project's root.
Outcome shell(const Folder& folder, const std::string& command);

std::string read_bytes(const std::filesystem::path& file);

}  // namespace rarely::test
