#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace rarely {

/// A user's file as UTF-8 with "\n" line ends, whether it was saved as UTF-8, UTF-16 or Windows-1252, with or without a
/// byte-order mark. Throws InputError when it is missing, too large or not text.
std::string read_text(const std::filesystem::path& file);
/// The same for bytes already in memory. `name` is for messages.
std::string decode_text(std::string_view bytes, const std::string& name);

/// A finite decimal number such as "-1.5", "+1E-03" or "2.5%", with nothing else but blanks around it.
std::optional<double> parse_number(std::string_view text);

/// Without the blanks at either end, no-break spaces among them.
std::string_view trim(std::string_view text);
/// With ASCII letters in lower case.
std::string lower_case(std::string_view text);
/// In single quotes, and cut short if it is long: for messages.
std::string excerpt(std::string_view text);
/// "; did you mean 'x'?" when one of `known` is close to `word`, and "" otherwise.
std::string suggestion(std::string_view word, const std::vector<std::string>& known);

}  // namespace rarely
