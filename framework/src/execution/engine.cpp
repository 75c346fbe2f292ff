#include "execution/engine.hpp"

#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <mutex>

#include "execution/checkpoint.hpp"
#include "execution/cores.hpp"
#include "execution/records.hpp"
#include "rarely/error.hpp"

namespace rarely {
namespace {

/// No phase has this number, so a checkpoint keeps the terms under it.
constexpr std::uint64_t terms_phase = 0;

/// The first task of a batch that threw.
struct Failure {
    std::size_t position;
    std::exception_ptr exception = nullptr;
    bool stopped = false;
    std::string message = {};
};

Failure current_failure(std::size_t position) {
    try {
        throw;
    } catch (const Stopped& stop) {
        return {position, std::current_exception(), true, stop.what()};
    } catch (const std::exception& error) {
        return {position, std::current_exception(), false, error.what()};
    } catch (...) {
        return {position, std::current_exception(), false, "the model threw something that is not a std::exception"};
    }
}

/// Gives every rank all the records, the first failure of any rank, and the longest time.
void share(Cluster& cluster, Batch& batch, Failure& failure) {
    Record message{batch.seconds, static_cast<double>(failure.position), failure.stopped ? 1.0 : 0.0};
    append_part(message, Record(failure.message.begin(), failure.message.end()));
    for (std::size_t i = cluster.rank(); i < failure.position; i += cluster.size())
        append_part(message, batch.records[i]);
    const std::vector<Record> messages = cluster.exchange(message);
    for (std::size_t rank = 0; rank < messages.size(); ++rank) {
        RecordReader reader(messages[rank]);
        batch.seconds = std::max(batch.seconds, reader.number());
        Failure theirs{.position = reader.count(), .stopped = reader.number() != 0};
        for (const double letter : reader.part()) theirs.message += static_cast<char>(letter);
        if (theirs.position < failure.position) failure = std::move(theirs);
        for (std::size_t i = rank; !reader.done(); i += cluster.size()) batch.records[i] = reader.vector();
    }
}

}  // namespace

struct Run::Engine::Arena {
    explicit Arena(unsigned threads) : arena(static_cast<int>(threads)) {
        // TBB starts no more threads than cores unless told to; threads that wait on a simulator need that.
        if (static_cast<int>(threads) > tbb::info::default_concurrency()) {
            allowance.emplace(tbb::global_control::max_allowed_parallelism, threads);
        }
    }

    std::optional<tbb::global_control> allowance;
    tbb::task_arena arena;
};

/// Times the outermost parallel loop.
class Run::Engine::Nesting {
public:
    explicit Nesting(Engine& engine) : engine_(engine), start_(engine.open_loops_++ == 0 ? engine.seconds() : -1) {}
    Nesting(const Nesting&) = delete;
    Nesting& operator=(const Nesting&) = delete;

    ~Nesting() {
        if (start_ >= 0) engine_.parallel_seconds += engine_.seconds() - start_;
        --engine_.open_loops_;
    }

private:
    Engine& engine_;
    double start_;
};

Run::Engine::Engine(Controls run_controls)
    : controls(std::move(run_controls)),
      threads_(controls.threads > 0 ? controls.threads : usable_cores()),
      width_(threads_) {}

Run::Engine::~Engine() = default;

void Run::Engine::attach(Cluster* cluster, Checkpoint* checkpoint, std::uint64_t study_case) {
    cluster_ = cluster;
    checkpoint_ = checkpoint;
    study_case_ = study_case;
    if (const Record* saved = recall(terms_phase)) {
        const auto last = static_cast<double>(checkpoint->last_phase(study_case));
        for (RecordReader reader(*saved); !reader.done();)
            terms_.insert(terms_.end() - 1, {std::min(reader.number(), last), reader.number(), reader.number()});
    }
    if (checkpoint != nullptr) terms_.back().relative_error = checkpoint->new_target().value_or(0);
    if (cluster == nullptr) return;
    width_ = 0;
    for (const Record& threads : cluster->exchange({static_cast<double>(threads_)}))
        width_ += static_cast<std::size_t>(threads[0]);
}

void Run::Engine::widen(unsigned threads) {
    width_ = std::max(width_, threads * (cluster_ != nullptr ? cluster_->size() : 1));
    if (threads <= threads_) return;
    threads_ = threads;
    arena_.reset();
}

void Run::Engine::limit(const Budget& budget) {
    max_seconds_ = budget.max_seconds;
    terms_.back().max_evaluations = budget.max_evaluations;
}

void Run::Engine::remember_terms() {
    if (!has_checkpoint()) return;
    Record all;
    for (const Terms& own : terms_) all.insert(all.end(), {own.until_phase, own.max_evaluations, own.relative_error});
    remember(terms_phase, std::move(all));
}

const Terms& Run::Engine::terms() const {
    return *std::find_if(terms_.begin(), terms_.end(),
                         [&](const Terms& own) { return static_cast<double>(phase_) < own.until_phase; });
}

void Run::Engine::for_each(std::size_t count, const std::function<void(std::size_t)>& body) {
    if (count <= 1) {
        if (count == 1) body(0);
        return;
    }
    const Nesting nesting(*this);
    if (threads_ == 1) {
        for (std::size_t i = 0; i < count; ++i) body(i);
    } else {
        if (!arena_) arena_ = std::make_unique<Arena>(threads_);
        // Indices are handed out in order, so a batch that is stopped has finished a prefix of its tasks.
        std::atomic<std::size_t> next = 0;
        const auto work = [&](std::size_t /*worker*/) {
            for (std::size_t i = next++; i < count; i = next++) body(i);
        };
        const std::size_t workers = std::min<std::size_t>(threads_, count);
        arena_->arena.execute([&] { tbb::parallel_for(std::size_t{0}, workers, work, tbb::simple_partitioner()); });
    }
}

Batch Run::Engine::execute(std::uint64_t phase, std::size_t first, std::size_t count, const Task& task) {
    const std::size_t rank = cluster_ != nullptr ? cluster_->rank() : 0;
    const std::size_t ranks = cluster_ != nullptr ? cluster_->size() : 1;
    const double start = seconds();
    Batch batch{std::vector<Record>(count), std::nullopt};
    Failure failure{count};
    std::atomic<std::size_t> end = count;
    std::mutex failure_mutex;
    for_each((count + ranks - 1 - rank) / ranks, [&](std::size_t turn) {
        const std::size_t position = rank + turn * ranks;
        if (position > end) return;
        try {
            poll();
            Stream stream(controls.seed, phase, first + position);
            batch.records[position] = task(first + position, stream);
        } catch (...) {
            const std::lock_guard lock(failure_mutex);
            if (position > failure.position) return;
            failure = current_failure(position);
            end = position;
        }
    });
    batch.seconds = seconds() - start;
    if (cluster_ != nullptr) share(*cluster_, batch, failure);
    batch.records.resize(failure.position);
    if (failure.position == count) return batch;
    if (!failure.stopped && failure.exception) std::rethrow_exception(failure.exception);
    if (!failure.stopped) throw ModelError(failure.message);
    batch.stopped = failure.message;
    return batch;
}

const Record* Run::Engine::recall(std::uint64_t phase) const {
    return checkpoint_ != nullptr ? checkpoint_->find({study_case_, phase}) : nullptr;
}

void Run::Engine::remember(std::uint64_t phase, Record record) {
    checkpoint_->store({study_case_, phase}, std::move(record));
}

void Run::Engine::poll() const {
    if (controls.interrupt != nullptr && *controls.interrupt) throw Stopped("the run was interrupted");
    if (seconds() > max_seconds_) throw Stopped("max_seconds was reached");
}

}  // namespace rarely
