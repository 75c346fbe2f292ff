#include "command/program.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "rarely/error.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

/// A longer gap between two polls means that the job was suspended, and the worker with it.
constexpr double longest_poll_seconds = 1;

/// Besides plain numbers: infinities, what is too small for a double, and Fortran's 1.0D+00 and 0.1000000-100.
std::optional<double> parse_output(std::string_view line) {
    std::string word = lower_case(trim(line));
    if (word.starts_with('+')) word.erase(0, 1);
    if (word == "inf" || word == "infinity") return HUGE_VAL;
    if (word == "-inf" || word == "-infinity") return -HUGE_VAL;
    if (word.find('%') != std::string::npos) return std::nullopt;
    std::replace(word.begin(), word.end(), 'd', 'e');
    const std::size_t sign = word.find_first_of("+-", 1);
    if (sign != std::string::npos && sign + 4 == word.size() && word[sign - 1] != 'e' && word.find('.') < sign)
        word.insert(sign, "e");
    if (const auto value = parse_number(word)) return value;
    const std::size_t exponent = word.find("e-");
    const bool underflows = exponent != std::string::npos && parse_number(word.substr(0, exponent)) &&
                            parse_number(word.substr(exponent + 2)) > 300.0;
    return underflows ? std::optional(0.0) : std::nullopt;
}

}  // namespace

std::optional<Numbers> parse_answer(std::string_view line, std::size_t count) {
    Numbers numbers;
    for (line = trim(line); !line.empty();) {
        std::string_view word = line.substr(0, line.find_first_of(" \t"));
        line = trim(line.substr(word.size()));
        // A comma with no blank after it may be a decimal one.
        if (!line.empty() && word.ends_with(',')) word.remove_suffix(1);
        const std::optional<double> number = parse_output(word);
        if (!number) return std::nullopt;
        numbers.push_back(*number);
    }
    return numbers.size() == count ? std::optional(numbers) : std::nullopt;
}

NoAnswer not_an_answer(std::string_view line, std::size_t count) {
    return {fmt::format("printed {} in place of {}", excerpt(line),
                        count == 1 ? "a number" : fmt::format("{} numbers parted by blanks", count))};
}

NoAnswer with_errors_of(Child& worker, NoAnswer problem) {
    std::string_view nothing;
    std::string ignored;
    for (int i = 0; i < 8; ++i) worker.exchange(nothing, ignored, 5);
    problem.standard_error = trim(worker.errors());
    return problem;
}

void fail(const Command& command, const NoAnswer& problem, const std::string& place) {
    throw ModelError(fmt::format("the worker '{}' {}{}{}{}{}", command.words[0], problem.what, place, problem.advice,
                                 problem.standard_error.empty() ? "" : "\nIts standard error ends:\n",
                                 problem.standard_error));
}

double Stopwatch::seconds() {
    const auto now = std::chrono::steady_clock::now();
    return seconds_ +=
           std::min(std::chrono::duration<double>(now - std::exchange(read_, now)).count(), longest_poll_seconds);
}

}  // namespace rarely::models
