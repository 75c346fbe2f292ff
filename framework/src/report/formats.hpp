#pragma once

#include <filesystem>
#include <string>

#include "report/stored.hpp"

namespace rarely {

enum class Format { html, markdown, csv };

/// By the file's ending. Throws InputError for any other.
Format format_of(const std::filesystem::path& file);
std::string render(const Stored& stored, Format format);

std::string html_report(const Stored& stored);
std::string markdown_report(const Stored& stored);
/// A row for each run.
std::string csv_report(const Stored& stored);
/// One of the result's own tables. Throws InputError when it has none of that key.
std::string table_csv(const Stored& stored, const std::string& key);
/// With `brief`, the answer alone.
std::string terminal_summary(const Stored& stored, bool brief, std::size_t width);

}  // namespace rarely
