#pragma once

#include <chrono>
#include <cmath>
#include <cstdint>
#include <exception>
#include <memory>
#include <optional>
#include <string>

#include "rarely/run.hpp"
#include "rarely/static_model.hpp"

namespace rarely {

class Checkpoint;
class Cluster;

/// Tasks that ran together.
struct Batch {
    /// In order, up to the first task that did not finish.
    std::vector<Record> records;
    /// Why the rest did not run.
    std::optional<std::string> stopped;
    /// The same on every rank, so it may steer the size of the next batch.
    double seconds = 0;
};

/// What a run was allowed and asked for, before a given phase.
struct Terms {
    double until_phase = HUGE_VAL;
    double max_evaluations = Budget().max_evaluations;
    /// For the final stage, in place of the scenario's; 0 for none.
    double relative_error = 0;
};

/// What lies behind Run. A phase is one call of Run::map or one final stage; its number selects its streams.
class Run::Engine {
public:
    explicit Engine(Controls run_controls);
    ~Engine();

    void attach(Cluster* cluster, Checkpoint* checkpoint, std::uint64_t study_case);

    std::uint64_t next_phase() { return ++phase_; }
    /// Runs tasks `first` to `first + count - 1` of a phase on all threads and ranks.
    Batch execute(std::uint64_t phase, std::size_t first, std::size_t count, const Task& task);
    void for_each(std::size_t count, const std::function<void(std::size_t)>& body);
    /// The threads of all ranks together.
    std::size_t width() const { return width_; }

    /// Has at least this many threads on each rank, for a model whose threads only wait for other processes.
    void widen(unsigned threads);

    void limit(const Budget& budget);
    /// A restart must decide as the earlier runs did for as long as it repeats their phases, so their terms hold there.
    const Terms& terms() const;
    /// An estimate calls it, once its budget is set.
    void remember_terms();

    bool has_checkpoint() const { return checkpoint_ != nullptr; }
    const Record* recall(std::uint64_t phase) const;
    void remember(std::uint64_t phase, Record record);

    double seconds() const { return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count(); }
    void poll() const;

    Controls controls;
    double evaluations = 0;
    std::optional<RoughEstimate> rough;
    /// The model's calls take long, so a checkpoint keeps all of them, however little time they seem to take.
    bool slow_model = false;
    /// The calls of a slow model that this process has finished. Any thread may read it.
    std::atomic<std::uint64_t> slow_calls = 0;
    /// While a search for a design tries one: the count of evaluations at which that trial must end.
    std::optional<double> trial_ceiling;
    /// Such a search is shown each static model before it is estimated.
    std::function<void(const StaticModel&)> inspector;
    /// Time spent inside parallel loops, by which the benchmarks measure the serial share.
    double parallel_seconds = 0;

private:
    struct Arena;
    class Nesting;

    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
    std::uint64_t phase_ = 0;
    double max_seconds_ = HUGE_VAL;
    /// Those of the earlier runs, and last this run's own.
    std::vector<Terms> terms_{Terms()};
    unsigned threads_;
    std::size_t width_;
    std::unique_ptr<Arena> arena_;
    std::atomic<int> open_loops_ = 0;
    Cluster* cluster_ = nullptr;
    Checkpoint* checkpoint_ = nullptr;
    std::uint64_t study_case_ = 0;
};

}  // namespace rarely
