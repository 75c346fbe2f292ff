#pragma once

#include <filesystem>
#include <string_view>

namespace rarely {

/// Replaces a file so that a reader, or a crash, sees the old content or the new and never a part of either.
/// Follows symbolic links, and writes straight into devices and pipes. Throws std::runtime_error.
void replace_file(const std::filesystem::path& file, std::string_view content);

/// Throws now what replace_file would throw later, and changes nothing.
void check_writable(const std::filesystem::path& file);

}  // namespace rarely
