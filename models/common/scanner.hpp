#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

#include "rarely/error.hpp"
#include "rarely/text.hpp"

namespace rarely::models {

/// A place in a file's text, which knows its line.
class Scanner {
public:
    Scanner(std::string_view text, std::string file) : rest_(text), file_(std::move(file)) {}

    bool done() const { return rest_.empty(); }
    std::string_view rest() const { return rest_; }
    std::size_t line() const { return line_; }
    [[noreturn]] void fail(const std::string& cause) const { throw InputError(file_, line_, cause); }

    std::string_view take(std::size_t count) {
        const std::string_view taken = rest_.substr(0, count);
        line_ += static_cast<std::size_t>(std::count(taken.begin(), taken.end(), '\n'));
        rest_.remove_prefix(taken.size());
        return taken;
    }

    std::string_view until(std::string_view any_of) { return take(rest_.find_first_of(any_of)); }

    bool accept(std::string_view start) { return rest_.starts_with(start) && !take(start.size()).empty(); }

    /// Takes the line's end too.
    std::string_view rest_of_line() {
        const std::string_view text = until("\n");
        take(1);
        return text;
    }

    /// Skips blanks and line ends, and returns the next letter, or 0 at the end.
    char peek() {
        do {
            take(rest_.find_first_not_of(blanks));
        } while (accept("\u00A0"));
        return done() ? '\0' : rest_.front();
    }

    std::string_view word() {
        peek();
        return until(blanks);
    }

    /// `what` names the number in a message.
    double number(const std::string& what) {
        const std::string_view text = word();
        if (text.empty()) fail("the file ends where " + what + " was expected");
        const auto value = parse_number(text);
        if (!value) fail("expected " + what + ", but found " + excerpt(text));
        return *value;
    }

    std::size_t count(const std::string& what, std::size_t min, std::size_t max) {
        const double value = number(what);
        if (value != std::floor(value) || value < static_cast<double>(min) || value > static_cast<double>(max)) {
            fail(what + " must be a whole number from " + std::to_string(min) + " to " + std::to_string(max));
        }
        return static_cast<std::size_t>(value);
    }

private:
    static constexpr std::string_view blanks = " \t\n\f\v";

    std::string_view rest_;
    std::string file_;
    std::size_t line_ = 1;
};

}  // namespace rarely::models
