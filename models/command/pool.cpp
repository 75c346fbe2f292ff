#include <fmt/format.h>

#include <mutex>

#include "command/program.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t line_bytes_for_each_output = 4096;
/// The time that workers get to tidy up after the end of their input, and again after SIGTERM.
constexpr double grace_seconds = 3;

class Pool final : public OutsideProgram {
public:
    explicit Pool(const Command& command)
        : command_(command),
          outputs_(command.output_names.size()),
          longest_line_(line_bytes_for_each_output * outputs_) {}

    void ask(std::span<const Numbers> points, const Listener& listener) override {
        std::unique_ptr<Child> worker = borrow();
        try {
            converse(*worker, points, listener);
        } catch (const NoAnswer& problem) {
            throw with_errors_of(*worker, problem);
        }
        const std::lock_guard lock(mutex_);
        idle_.push_back(std::move(worker));
    }

    /// Lets the workers end in their own way, for a moment.
    std::optional<std::string> finish() override {
        for (const auto& step : {&Child::close_input, &Child::terminate}) {
            for (const auto& worker : idle_) (*worker.*step)();
            Stopwatch waited;
            for (const auto& worker : idle_) {
                std::string_view nothing;
                std::string rest;
                while (waited.seconds() < grace_seconds && rest.size() < longest_line_ &&
                       (worker->exchange(nothing, rest, 10) || !worker->ending()))
                    continue;
                // A parting word is harmless.
                if (begins_with_answer(rest)) fail_out_of_step(*worker, rest);
            }
        }
        return std::nullopt;
    }

private:
    std::unique_ptr<Child> borrow() {
        const std::lock_guard lock(mutex_);
        if (idle_.empty()) return std::make_unique<Child>(command_.words, command_.folder);
        std::unique_ptr<Child> worker = std::move(idle_.back());
        idle_.pop_back();
        return worker;
    }

    bool begins_with_answer(const std::string& text) const {
        return parse_answer(text.substr(0, text.find('\n')), outputs_).has_value();
    }

    [[noreturn]] void fail_out_of_step(Child& worker, std::string_view text) const {
        fail(command_, with_errors_of(worker, {"printed more than one line for a point: " + excerpt(text)}), "");
    }

    void converse(Child& worker, std::span<const Numbers> points, const Listener& listener) const {
        std::string request;
        for (const Numbers& point : points) request += fmt::format("{}\n", fmt::join(point, " "));
        std::string_view unsent;
        std::string reply;
        worker.exchange(unsent, reply, 0);
        if (begins_with_answer(reply)) fail_out_of_step(worker, reply);
        unsent = request;
        Stopwatch waited;
        for (std::size_t left = points.size();; listener.poll()) {
            const bool open = worker.exchange(unsent, reply, poll_milliseconds);
            std::string_view rest = reply;
            for (std::size_t end = 0; left > 0 && (end = rest.find('\n')) != std::string_view::npos;
                 rest.remove_prefix(end + 1), --left) {
                std::optional<Numbers> outputs = parse_answer(rest.substr(0, end), outputs_);
                if (!outputs) throw not_an_answer(rest.substr(0, end), outputs_);
                listener.answer(std::move(*outputs));
                waited = {};
            }
            reply.erase(0, reply.size() - rest.size());
            if (left == 0) break;
            if (reply.size() > longest_line_) throw NoAnswer{"printed " + excerpt(reply) + " without ending the line"};
            if (!open) {
                const std::string ending = worker.ending().value_or("closed its output");
                throw NoAnswer{ending, ending == clean_ending ? ". It must go on reading points until its input ends; "
                                                                "for a program that answers once, give a 'template'"
                                                              : ""};
            }
            if (waited.seconds() > command_.timeout) {
                throw NoAnswer{fmt::format("gave no answer within {:g} s", command_.timeout),
                               ". It must end each answer with a newline and flush its output; if it is only slow, "
                               "raise model.timeout"};
            }
        }
        if (!reply.empty() || !unsent.empty()) fail_out_of_step(worker, reply);
    }

    const Command& command_;
    std::size_t outputs_;
    std::size_t longest_line_;
    std::mutex mutex_;
    std::vector<std::unique_ptr<Child>> idle_;
};

}  // namespace

std::unique_ptr<OutsideProgram> make_pool(const Command& command) { return std::make_unique<Pool>(command); }

}  // namespace rarely::models
