#include "process/recorder.hpp"

namespace rarely {
namespace {

constexpr double usual_numbers = 500'000;
constexpr std::size_t max_unsettled_numbers = 2'000'000;
constexpr std::size_t kept_arrivals = 16;

}  // namespace

Recorder::Recorder(const ProcessModel& model, const ProcessTilt& tilt, double admission, Stream& stream)
    : Walker(model, tilt, stream), admission_(admission), stream_(stream) {
    for (const Decision& decision : tilt.decisions()) evidence.emplace_back(tilt.bands().axes(), decision.options);
}

double Recorder::fullness() const { return static_cast<double>(numbers_) / usual_numbers; }

void Recorder::visit(double expected, double total) {
    VisitTable& visited = evidence.back();
    const std::size_t cells = visited.cells();
    const std::size_t cell = visited.find(bands(), stream_.uniform() < admission_ && fullness() < 2);
    numbers_ += 2 * (visited.cells() - cells);
    recording_ = cell != VisitTable::none && chances_.size() + visits_.size() < max_unsettled_numbers;
    if (!recording_) return;
    visited.expected(cell)[0] += expected;
    visits_.push_back({cell, total, choices_.size()});
}

void Recorder::decided(std::size_t decision, std::size_t option, std::span<const double> weights, double total) {
    if (!recording_) return;
    choices_.push_back({decision, option});
    for (const double weight : weights) chances_.push_back(weight / total);
}

void Recorder::settle(std::size_t kept, double total) {
    for (; visits_.size() > kept; visits_.pop_back()) {
        const Visit& visit = visits_.back();
        const double value = total - visit.total;
        evidence.back().seen(visit.cell)[0] += value;
        for (; choices_.size() > visit.first_choice; choices_.pop_back()) {
            VisitTable& table = evidence[choices_.back().decision];
            const std::size_t first = chances_.size() - table.options();
            if (value > 0) {
                const std::size_t cells = table.cells();
                const std::size_t cell = table.find(evidence.back().bands(visit.cell), true);
                numbers_ += 2 * table.options() * (table.cells() - cells);
                table.seen(cell)[choices_.back().option] += value;
                for (std::size_t k = 0; k < table.options(); ++k)
                    table.expected(cell)[k] += value * chances_[first + k];
            }
            chances_.resize(first);
        }
    }
}

void Recorder::arrive(std::span<const double> state, double weight) {
    arrivals.resize(kept_arrivals);
    arrived_weight_ += weight;
    for (ProcessState& kept : arrivals) {
        if (stream_.uniform() * arrived_weight_ <= weight) kept.assign(state.begin(), state.end());
    }
}

}  // namespace rarely
