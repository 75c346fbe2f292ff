#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "rarely/stream.hpp"

namespace rarely {

struct Progress {
    std::string phase;
    std::optional<double> level = {};
    /// The estimate, or the best value, so far.
    std::optional<double> estimate = {};
    std::optional<double> relative_error = {};
    std::optional<double> seconds_left = {};
};

/// How to run, whatever is being computed.
struct Controls {
    std::uint64_t seed = 1;
    /// 0 uses every core. The count changes no digit of the result.
    unsigned threads = 0;
    /// Called on the thread that started the run.
    std::function<void(const Progress&)> progress = {};
    /// Set it, from any thread or a signal handler, to end the run with what it has.
    const std::atomic<bool>* interrupt = nullptr;
};

/// Limits on all phases together.
struct Budget {
    double max_evaluations = 1e9;
    double max_seconds = std::numeric_limits<double>::infinity();
};

/// What a search knows of the answer before the final stage.
struct RoughEstimate {
    double value = 0;
    /// The standard deviation of the value's logarithm.
    double log_error = 1;
    /// The value is only an upper bound, such as the probability of a level short of the event.
    bool is_bound = false;
    /// False for an expectation, whose interval is not held within [0, 1].
    bool probability = true;
};

/// What one task hands back. Plain numbers can cross to other ranks and into a checkpoint.
using Record = std::vector<double>;

/// The streams, threads, ranks and budget of one run.
///
/// On a cluster every rank runs the same method and only `map` divides the work; after a restart the method runs again
/// and `map` answers from the checkpoint. So a method must base its decisions on records and streams alone, never on
/// the clock or the count of threads, and a task must hand back all its work in its record.
/// Tasks may call `poll` and `for_each`; the other members belong to the thread that started the run.
class Run {
public:
    using Task = std::function<Record(std::size_t index, Stream& stream)>;
    class Engine;

    explicit Run(Controls controls = {});
    Run(const Run&) = delete;
    Run& operator=(const Run&) = delete;
    ~Run();

    /// Runs tasks 0 to count - 1, each on a fresh stream of its own, and returns their records in order.
    /// Throws Stopped when time runs out, or else what the failed task of the lowest index threw.
    std::vector<Record> map(std::size_t count, const Task& task);
    /// A parallel loop within this process, for work that costs less than sending its result would.
    void for_each(std::size_t count, const std::function<void(std::size_t)>& body);
    /// A fresh stream for decisions between tasks.
    Stream stream();

    void limit(const Budget& budget);
    /// Counts evaluations that are about to be made. Throws Stopped instead when they would exceed the budget.
    void spend(double evaluations);
    /// Counts evaluations that have been made.
    void count(double evaluations);
    /// Throws Stopped after an interrupt or past the time limit. A long task calls it now and then.
    void poll() const;
    /// The same between tasks, where all ranks must come to one decision.
    void check();
    void report(const Progress& progress) const;
    /// Keeps the figure that a run reports if it is stopped early. A bound does not replace an estimate.
    void keep(const RoughEstimate& rough);

    double evaluations() const;
    double evaluations_left() const;
    double seconds() const;

    /// For the framework's own use.
    Engine& engine() const { return *engine_; }

private:
    std::unique_ptr<Engine> engine_;
};

}  // namespace rarely
