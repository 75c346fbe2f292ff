#include "rarely/run.hpp"

#include "execution/engine.hpp"
#include "execution/records.hpp"
#include "rarely/error.hpp"

namespace rarely {
namespace {

// A phase goes into the checkpoint only if it took longer than saving it would.
constexpr double seconds_to_save_a_number = 1e-6;
constexpr double least_seconds_worth_saving = 0.002;

}  // namespace

Run::Run(Controls controls) : engine_(std::make_unique<Engine>(std::move(controls))) {}

Run::~Run() = default;

std::vector<Record> Run::map(std::size_t count, const Task& task) {
    const std::uint64_t phase = engine_->next_phase();
    if (const Record* saved = engine_->recall(phase)) {
        std::vector<Record> records;
        for (RecordReader reader(*saved); !reader.done();) records.push_back(reader.vector());
        return records;
    }
    Batch batch = engine_->execute(phase, 0, count, task);
    if (batch.stopped) throw Stopped(*batch.stopped);
    if (engine_->has_checkpoint() && batch.seconds > least_seconds_worth_saving) {
        Record all;
        for (const Record& record : batch.records) append_part(all, record);
        if (batch.seconds > seconds_to_save_a_number * static_cast<double>(all.size()))
            engine_->remember(phase, std::move(all));
    }
    return std::move(batch.records);
}

void Run::for_each(std::size_t count, const std::function<void(std::size_t)>& body) { engine_->for_each(count, body); }

Stream Run::stream() { return Stream(engine_->controls.seed, engine_->next_phase()); }

void Run::limit(const Budget& budget) { engine_->budget = budget; }

void Run::spend(double evaluations) {
    if (evaluations > evaluations_left()) throw Stopped("max_evaluations was reached");
    count(evaluations);
}

void Run::count(double evaluations) { engine_->evaluations += evaluations; }

void Run::poll() const { engine_->poll(); }

void Run::check() {
    const Batch batch = engine_->execute(0, 0, 1, [](std::size_t /*index*/, Stream& /*stream*/) { return Record(); });
    if (batch.stopped) throw Stopped(*batch.stopped);
}

void Run::report(const Progress& progress) const {
    if (engine_->controls.progress) engine_->controls.progress(progress);
}

double Run::evaluations() const { return engine_->evaluations; }

double Run::evaluations_left() const { return engine_->budget.max_evaluations - engine_->evaluations; }

double Run::seconds() const { return engine_->seconds(); }

}  // namespace rarely
