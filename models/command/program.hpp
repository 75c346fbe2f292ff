#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "command/child.hpp"
#include "command/templates.hpp"

namespace rarely::models {

struct Command {
    std::vector<std::string> words = {};
    std::filesystem::path folder = {};
    std::vector<std::string> input_names = {};
    std::vector<std::string> output_names = {"output"};
    /// With any, the program is started once for each point.
    std::vector<Template> templates = {};
    /// Seconds to wait for one answer.
    double timeout = 60;
    /// 0 for one on each thread.
    unsigned workers = 0;
    bool errors_are_failures = false;
    /// Empty for none.
    std::filesystem::path calls = {};
};

/// The inputs of one call, or its outputs.
using Numbers = std::vector<double>;

/// The program gave no answer for the point that was next.
struct NoAnswer {
    /// As in "exited with status 2".
    std::string what;
    std::string advice = {};
    std::string standard_error = {};
};

/// A way to put points to the user's program. It is used from several threads at once.
class OutsideProgram {
public:
    struct Listener {
        /// Called for each point in turn.
        std::function<void(Numbers outputs)> answer;
        /// Called while waiting; it may throw.
        std::function<void()> poll;
    };

    virtual ~OutsideProgram() = default;

    /// Throws NoAnswer, or ModelError where no further try could help.
    virtual void ask(std::span<const Numbers> points, const Listener& listener) = 0;
    /// After the last point. Returns what the user should know, if anything.
    virtual std::optional<std::string> finish() = 0;
};

/// Long-lived copies of the program, which read a line for each point.
std::unique_ptr<OutsideProgram> make_pool(const Command& command);
/// One start for each point, in a fresh folder with the templates filled in.
std::unique_ptr<OutsideProgram> make_one_shot(const Command& command);

/// Absent unless the line holds just that many numbers.
std::optional<Numbers> parse_answer(std::string_view line, std::size_t count);
NoAnswer not_an_answer(std::string_view line, std::size_t count);
/// With the last of the worker's standard error.
NoAnswer with_errors_of(Child& worker, NoAnswer problem);
/// `place` is empty, or as in " at x = 1".
[[noreturn]] void fail(const Command& command, const NoAnswer& problem, const std::string& place);

/// The time since it was started, without any in which the job was suspended. Read it often.
class Stopwatch {
public:
    double seconds();

private:
    std::chrono::steady_clock::time_point read_ = std::chrono::steady_clock::now();
    double seconds_ = 0;
};

inline constexpr int poll_milliseconds = 50;

}  // namespace rarely::models
