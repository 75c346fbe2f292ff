#include "command/call_log.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "rarely/error.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

constexpr std::string_view no_answer = "error";
/// Ends a row that a kill left unfinished, so that its last digits are never read as a whole number.
constexpr std::string_view cut_mark = ",cut short";

std::string header_of(const Command& command) {
    return fmt::format("{},{}", fmt::join(command.input_names, ","), fmt::join(command.output_names, ","));
}

/// As a spreadsheet may have saved it.
std::string plain(std::string line) {
    if (line.starts_with("\uFEFF")) line.erase(0, 3);
    std::erase_if(line, [](char letter) { return letter == '"' || letter == '\r' || letter == ' '; });
    return line;
}

}  // namespace

Answers read_calls(const Command& command) {
    Answers answers;
    std::error_code ignored;
    if (!std::filesystem::exists(command.calls, ignored)) return answers;
    std::ifstream file(command.calls, std::ios::binary);
    const auto refuse = [&](std::size_t line, const std::string& cause) {
        throw InputError(command.calls.string(), line, cause);
    };
    if (!file || !std::filesystem::is_regular_file(command.calls)) refuse(0, "cannot read this as a file of calls");
    const std::string header = plain(header_of(command));
    const std::size_t inputs = command.input_names.size();
    const std::size_t outputs = command.output_names.size();
    std::string line;
    for (std::size_t number = 1; std::getline(file, line); ++number) {
        const bool is_cut = file.eof() || plain(line).find(plain(std::string(cut_mark))) != std::string::npos;
        line = plain(line);
        if (number == 1 && line != header)
            refuse(1, fmt::format("the columns must be {}; name another file under 'calls'", excerpt(header)));
        // Ranks that start together may each write the header.
        if (is_cut || line == header || line.find_first_not_of(',') == std::string::npos) continue;
        const std::size_t error = line.find(no_answer);
        std::ranges::replace(line, ',', ' ');
        std::optional<Numbers> numbers =
            parse_answer(line.substr(0, error), inputs + (error == std::string::npos ? outputs : 0));
        if (!numbers) refuse(number, fmt::format("expected {} numbers; mend or delete this row", inputs + outputs));
        const auto middle = numbers->begin() + static_cast<std::ptrdiff_t>(inputs);
        // A run that stops at errors tries such a point again.
        if (middle != numbers->end() || command.errors_are_failures)
            answers[{numbers->begin(), middle}] = {middle, numbers->end()};
    }
    return answers;
}

CallLog::CallLog(const Command& command) : command_(command) {
    std::ifstream before(command.calls, std::ios::binary);
    std::string first;
    const bool has_rows = std::getline(before, first) && !before.eof();
    before.clear();
    const bool ends_a_line = before.seekg(-1, std::ios::end).get() == '\n';
    // Without a buffer, each row is one write.
    file_.rdbuf()->pubsetbuf(nullptr, 0);
    file_.open(command.calls, std::ios::binary | std::ios::app);
    append(first.empty() ? header_of(command) + "\n"
           : ends_a_line ? ""
                         : fmt::format("{}\n", has_rows ? cut_mark : ""));
}

void CallLog::append(const std::string& text) {
    if (!file_.write(text.data(), std::ssize(text))) throw ModelError("cannot write to " + command_.calls.string());
}

void CallLog::add(const Numbers& point, const Numbers& outputs) {
    const std::vector<std::string_view> errors(outputs.empty() ? command_.output_names.size() : 0, no_answer);
    append(fmt::format("{},{}{}\n", fmt::join(point, ","), fmt::join(outputs, ","), fmt::join(errors, ",")));
}

}  // namespace rarely::models
