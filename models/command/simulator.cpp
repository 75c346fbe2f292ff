#include "command/simulator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "common/describe.hpp"
#include "rarely/error.hpp"

namespace rarely::models {
namespace {

/// About 200 MB of answers are remembered. A program that is asked for more is quick enough to be asked again.
constexpr std::size_t remembered_numbers = 25'000'000;
constexpr std::size_t numbers_of_overhead = 16;
/// A program that has answered nothing by then is broken, and not merely unlucky.
constexpr std::size_t most_errors_before_an_answer = 20;

}  // namespace

/// The leave to keep one worker busy.
class Simulator::Turn {
public:
    explicit Turn(Simulator& owner) : owner_(owner) {
        std::unique_lock lock(owner.mutex_);
        owner.turn_ended_.wait(lock,
                               [&] { return owner.command_.workers == 0 || owner.busy_ < owner.command_.workers; });
        ++owner.busy_;
    }
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    ~Turn() {
        const std::lock_guard lock(owner_.mutex_);
        --owner_.busy_;
        owner_.turn_ended_.notify_one();
    }

private:
    Simulator& owner_;
};

Simulator::Simulator(const Command& command, const Run& run)
    : command_(command),
      run_(run),
      program_(command.templates.empty() ? make_pool(command) : make_one_shot(command)),
      answers_(read_calls(command)) {
    if (!command.calls.empty()) log_.emplace(command);
}

std::string Simulator::describe(const Numbers& point) const {
    std::string text;
    for (std::size_t input = 0; input < point.size(); ++input)
        text += fmt::format("{}{} = {}", input > 0 ? ", " : " at ", command_.input_names[input], point[input]);
    return text;
}

void Simulator::record(const Numbers& point, const Numbers& outputs) {
    const std::lock_guard lock(mutex_);
    ++calls_;
    if (answers_.size() * (point.size() + outputs.size() + numbers_of_overhead) < remembered_numbers)
        answers_.emplace(point, outputs);
    if (log_) log_->add(point, outputs);
}

std::vector<Numbers> Simulator::ask(std::span<const Numbers> points) {
    std::vector<Numbers> all;
    const OutsideProgram::Listener listener{[&](Numbers outputs) {
                                                record(points[all.size()], outputs);
                                                all.push_back(std::move(outputs));
                                            },
                                            [&] {
                                                run_.poll();
                                                const std::lock_guard lock(mutex_);
                                                if (failure_) std::rethrow_exception(failure_);
                                            }};
    const Turn turn(*this);
    for (std::size_t tried_again = points.size(); all.size() < points.size();) {
        try {
            listener.poll();
            program_->ask(points.subspan(all.size()), listener);
        } catch (const NoAnswer& problem) {
            const Numbers& point = points[all.size()];
            if (!command_.errors_are_failures) fail(command_, problem, describe(point));
            if (std::exchange(tried_again, all.size()) != all.size()) continue;
            listener.answer({});
            const std::lock_guard lock(mutex_);
            errors_[point] = problem.what;
            if (errors_.size() >= most_errors_before_an_answer && errors_.size() == answers_.size())
                fail(command_, problem, " at every point so far, the last" + describe(point));
        }
    }
    return all;
}

std::vector<Numbers> Simulator::evaluate(const Block& points) try {
    std::vector<Numbers> inputs(points.points(), Numbers(points.inputs()));
    Answers known;
    std::vector<Numbers> fresh;
    for (std::size_t i = 0; i < inputs.size(); ++i) {
        for (std::size_t input = 0; input < points.inputs(); ++input) inputs[i][input] = points[input][i];
        const std::lock_guard lock(mutex_);
        const auto earlier = answers_.find(inputs[i]);
        if (known.emplace(inputs[i], earlier != answers_.end() ? earlier->second : Numbers()).second &&
            earlier == answers_.end()) {
            fresh.push_back(inputs[i]);
        } else {
            ++recalled_;
            if (earlier != answers_.end() && earlier->second.empty())
                errors_.try_emplace(inputs[i], "gave no answer in an earlier run");
        }
    }
    std::vector<Numbers> outputs = fresh.empty() ? std::vector<Numbers>() : ask(fresh);
    for (std::size_t i = 0; i < fresh.size(); ++i) known[fresh[i]] = std::move(outputs[i]);
    for (Numbers& point : inputs) point = known.at(point);
    return inputs;
} catch (...) {
    const std::lock_guard lock(mutex_);
    if (!failure_) failure_ = std::current_exception();
    throw;
}

void Simulator::finish(Result& result) {
    const std::optional<std::string> remark = program_->finish();
    if (log_) {
        result.facts.push_back({"calls", "points put to the program", calls_});
        result.facts.push_back({"recalled", "points whose answer was known already", recalled_});
    }
    const auto infinite = std::ranges::find(result.facts, "infinite_share", &Fact::key);
    const double share = infinite != result.facts.end() && !errors_.empty() ? std::get<double>(infinite->value) : 0;
    if (command_.errors_are_failures) {
        result.facts.push_back({"errors", "points without an answer", static_cast<double>(errors_.size())});
        result.facts.push_back({"error_share", "their share of the estimate", share});
    }
    if (!errors_.empty()) {
        result.warnings.push_back(fmt::format(
            "The program gave no answer at {}, which count as failures and hold {:.3g}% of the estimate. For instance "
            "it {}{}.",
            counted(errors_.size(), "point"), 100 * share, errors_.begin()->second, describe(errors_.begin()->first)));
    }
    if (remark) result.warnings.push_back(*remark);
}

}  // namespace rarely::models
