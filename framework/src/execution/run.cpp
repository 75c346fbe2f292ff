#include "rarely/run.hpp"

#include <algorithm>
#include <cmath>

#include "execution/engine.hpp"
#include "execution/records.hpp"
#include "rarely/error.hpp"

namespace rarely {
namespace {

// A quick model's phase goes into the checkpoint only if it took longer than saving it would.
constexpr double seconds_to_save_a_number = 1e-6;
constexpr double least_seconds_worth_saving = 0.002;

bool worth_saving(const Batch& batch) {
    double numbers = 0;
    for (const Record& record : batch.records) numbers += static_cast<double>(record.size());
    return batch.seconds > std::max(least_seconds_worth_saving, seconds_to_save_a_number * numbers);
}

}  // namespace

Run::Run(Controls controls) : engine_(std::make_unique<Engine>(std::move(controls))) {}

Run::~Run() = default;

std::vector<Record> Run::map(std::size_t count, const Task& task) {
    const std::uint64_t phase = engine_->next_phase();
    std::vector<Record> records;
    if (const Record* saved = engine_->recall(phase)) {
        for (RecordReader reader(*saved); !reader.done();) records.push_back(reader.vector());
        if (records.size() == count) return records;
    }
    Batch batch = engine_->execute(phase, records.size(), count - records.size(), task);
    const bool saves = engine_->has_checkpoint() && (engine_->slow_model || worth_saving(batch));
    std::move(batch.records.begin(), batch.records.end(), std::back_inserter(records));
    if (saves) {
        Record all;
        for (const Record& record : records) append_part(all, record);
        engine_->remember(phase, std::move(all));
    }
    if (batch.stopped) throw Stopped(*batch.stopped);
    return records;
}

void Run::for_each(std::size_t count, const std::function<void(std::size_t)>& body) { engine_->for_each(count, body); }

Stream Run::stream() { return Stream(engine_->controls.seed, engine_->next_phase()); }

void Run::limit(const Budget& budget) { engine_->limit(budget); }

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

void Run::keep(const RoughEstimate& rough) {
    std::optional<RoughEstimate>& kept = engine_->rough;
    if (!std::isfinite(rough.value) || rough.value == 0) return;
    if (!rough.is_bound || !kept || (kept->is_bound && rough.value < kept->value)) kept = rough;
}

double Run::evaluations() const { return engine_->evaluations; }

double Run::evaluations_left() const {
    return std::min(engine_->terms().max_evaluations, engine_->trial_ceiling.value_or(HUGE_VAL)) - engine_->evaluations;
}

double Run::seconds() const { return engine_->seconds(); }

}  // namespace rarely
