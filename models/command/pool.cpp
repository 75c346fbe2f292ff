#include "command/pool.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

#include "rarely/error.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

using Clock = std::chrono::steady_clock;

constexpr int poll_milliseconds = 50;
constexpr std::size_t max_line_bytes = 4096;
/// A longer gap between two polls means that the job was suspended, and the worker with it.
constexpr double longest_poll_seconds = 1;
/// The time that workers get to tidy up after the end of their input, and again after SIGTERM.
constexpr double grace_seconds = 3;

double seconds_since(Clock::time_point start) { return std::chrono::duration<double>(Clock::now() - start).count(); }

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

std::string surplus(std::string_view text) { return "printed more than one line for a point: " + excerpt(text); }

}  // namespace

void Pool::fail(Child& worker, const std::string& what) const {
    std::string_view nothing;
    std::string ignored;
    for (int i = 0; i < 8; ++i) worker.exchange(nothing, ignored, 5);
    const std::string_view errors = trim(worker.errors());
    throw ModelError(fmt::format("the worker '{}' {}{}{}", command_.words[0], what,
                                 errors.empty() ? "" : "\nIts standard error ends:\n", errors));
}

void Pool::check_others() {
    run_.poll();
    const std::lock_guard lock(mutex_);
    if (failure_) std::rethrow_exception(failure_);
}

void Pool::converse(Child& worker, const Block& points, std::span<double> outputs) {
    std::string request;
    for (std::size_t i = 0; i < points.points(); ++i) {
        for (std::size_t input = 0; input < points.inputs(); ++input)
            fmt::format_to(std::back_inserter(request), "{}{}", points[input][i],
                           input + 1 < points.inputs() ? ' ' : '\n');
    }
    std::size_t answered = 0;
    const auto fail_at_point = [&](const std::string& what, std::string_view advice = "") {
        std::string point;
        for (std::size_t input = 0; input < points.inputs(); ++input)
            point +=
                fmt::format("{}{} = {}", input > 0 ? ", " : "", command_.input_names[input], points[input][answered]);
        fail(worker, fmt::format("{} at {}{}", what, point, advice));
    };
    std::string_view unsent;
    std::string reply;
    worker.exchange(unsent, reply, 0);
    if (!reply.empty() && parse_output(reply.substr(0, reply.find('\n')))) fail(worker, surplus(reply));
    unsent = request;
    double waited = 0;
    for (auto polled = Clock::now(); answered < outputs.size(); check_others()) {
        const bool open = worker.exchange(unsent, reply, poll_milliseconds);
        waited += std::min(seconds_since(std::exchange(polled, Clock::now())), longest_poll_seconds);
        std::string_view rest = reply;
        for (std::size_t end = 0; answered < outputs.size() && (end = rest.find('\n')) != std::string_view::npos;
             rest.remove_prefix(end + 1)) {
            const auto value = parse_output(rest.substr(0, end));
            if (!value) fail_at_point("printed " + excerpt(rest.substr(0, end)) + " in place of a number");
            outputs[answered++] = *value;
            waited = 0;
        }
        reply.erase(0, reply.size() - rest.size());
        if (answered == outputs.size()) break;
        if (reply.size() > max_line_bytes) fail_at_point("printed " + excerpt(reply) + " without ending the line");
        if (!open) fail_at_point(worker.ending().value_or("closed its output"));
        if (waited > command_.timeout) {
            fail_at_point(fmt::format("gave no answer within {:g} s", command_.timeout),
                          ". It must end each answer with a newline and flush its output; if it is only slow, raise "
                          "model.timeout");
        }
    }
    if (!reply.empty() || !unsent.empty()) fail(worker, surplus(reply));
}

std::unique_ptr<Child> Pool::borrow() {
    std::unique_lock lock(mutex_);
    returned_.wait(lock, [&] { return failure_ || !idle_.empty() || started_ < command_.max_workers; });
    if (failure_) std::rethrow_exception(failure_);
    if (idle_.empty()) {
        ++started_;
        return std::make_unique<Child>(command_.words, command_.folder);
    }
    std::unique_ptr<Child> worker = std::move(idle_.back());
    idle_.pop_back();
    return worker;
}

void Pool::evaluate(const Block& points, std::span<double> outputs) {
    try {
        std::unique_ptr<Child> worker = borrow();
        converse(*worker, points, outputs);
        const std::lock_guard lock(mutex_);
        idle_.push_back(std::move(worker));
    } catch (...) {
        const std::lock_guard lock(mutex_);
        if (!failure_) failure_ = std::current_exception();
        returned_.notify_all();
        throw;
    }
    returned_.notify_one();
}

void Pool::finish() {
    for (const auto& step : {&Child::close_input, &Child::terminate}) {
        for (const auto& worker : idle_) (*worker.*step)();
        const auto start = Clock::now();
        for (const auto& worker : idle_) {
            std::string_view nothing;
            std::string rest;
            while (seconds_since(start) < grace_seconds && rest.size() < max_line_bytes &&
                   (worker->exchange(nothing, rest, 10) || !worker->ending()))
                continue;
            // A parting word is harmless. A number means that the answers were out of step with the points.
            if (parse_output(rest.substr(0, rest.find('\n')))) fail(*worker, surplus(rest));
        }
    }
}

}  // namespace rarely::models
