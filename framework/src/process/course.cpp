#include "process/course.hpp"

#include <algorithm>

#include "execution/records.hpp"

namespace rarely {
namespace {

constexpr std::size_t batches = 32;
constexpr std::size_t first_batch_length = 256;
/// A path of 32 such batches takes seconds. One that has not settled by then could not be afforded.
constexpr std::size_t last_batch_length = 1 << 19;
/// Batch means show the memory only where a batch is several times as long.
constexpr double memories_per_batch = 6;
/// The parts are common where this share of the batches is effective in their sum.
constexpr double common_share = 0.6;
constexpr std::size_t most_states = 1024;
constexpr std::size_t most_state_numbers = 2'000'000;

/// The integrated autocorrelation time of one number, by batch means.
class Memory {
public:
    void add(double value) {
        batch_ += value;
        squares_ += value * value;
    }

    void end_batch() {
        sum_ += batch_;
        batch_squares_ += batch_ * batch_;
        batch_ = 0;
    }

    double moves(double batch_length) const {
        const double within = squares_ - sum_ * sum_ / (batches * batch_length);
        const double between = (batch_squares_ - sum_ * sum_ / batches) * batches / (batches - 1);
        return within > 1e-12 * squares_ ? between / within : 0;
    }

private:
    double batch_ = 0;
    double sum_ = 0;
    double squares_ = 0;
    double batch_squares_ = 0;
};

SteadyState watch(const ProcessModel& model, ProcessState& state, std::size_t batch_length, Stream& stream,
                  const Run& run) {
    const std::size_t spacing =
        batches * batch_length / std::clamp<std::size_t>(most_state_numbers / state.size(), batches, most_states);
    PlainSteering plain(model, stream);
    std::vector<Memory> memories(1 + count_features(model));
    SteadyState steady;
    double whole = 0;
    double additions = 0;
    double sum = 0;
    double squares = 0;
    for (std::size_t batch = 0, moves = 0; batch < batches; ++batch) {
        double parts = 0;
        for (std::size_t i = 0; i < batch_length; ++i) {
            if (i % first_batch_length == 0) run.poll();
            move_afresh(model, plain, state);
            memories[0].add(score_of(model, state));
            for (std::size_t feature = 1; feature < memories.size(); ++feature)
                memories[feature].add(state[feature - 1]);
            parts += sum_of_parts(*model.share, state);
            whole += state[model.share->whole];
            additions += state[model.share->whole] > 0 ? 1 : 0;
            // A fixed spacing could fall in step with a periodic process.
            if (moves-- > 0) continue;
            steady.states.push_back(state);
            moves = stream.below(2 * spacing - 1);
        }
        for (Memory& memory : memories) memory.end_batch();
        sum += parts;
        squares += parts * parts;
    }
    for (const Memory& memory : memories)
        steady.memory = std::max(steady.memory, memory.moves(static_cast<double>(batch_length)));
    steady.whole_per_move = whole / static_cast<double>(batches * batch_length);
    steady.whole_step = whole / std::max(additions, 1.0);
    // The whole must be added to many times in a batch, too.
    steady.memory = std::max(steady.memory, static_cast<double>(batches * batch_length) / (additions + 1));
    steady.common = sum * sum > common_share * batches * squares;
    return steady;
}

/// Watches ever longer stretches of one path, each of which warms it up for the next.
std::optional<SteadyState> find_steady_state(const ProcessModel& model, Run& run) {
    const std::vector<Record> found = run.map(1, [&](std::size_t /*task*/, Stream& stream) {
        ProcessState state = model.start;
        double moves = 0;
        for (std::size_t length = first_batch_length; length <= last_batch_length; length *= 2) {
            const SteadyState steady = watch(model, state, length, stream, run);
            moves += static_cast<double>(batches * length);
            if (memories_per_batch * steady.memory > static_cast<double>(length)) continue;
            Record record{moves, steady.memory, steady.whole_per_move, steady.whole_step, steady.common ? 1.0 : 0.0};
            for (const ProcessState& typical : steady.states) append_part(record, typical);
            return record;
        }
        return Record{moves};
    });
    RecordReader reader(found[0]);
    run.count(reader.number());
    if (reader.done()) return std::nullopt;
    SteadyState steady{{}, reader.number(), reader.number(), reader.number(), reader.number() != 0};
    while (!reader.done()) steady.states.push_back(reader.vector());
    return steady;
}

}  // namespace

double median(std::vector<double> values) {
    const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

std::optional<Course> plan_course(const ProcessModel& model, Run& run) {
    if (!model.share) return Course{model, {model.start}, score_of(model, model.start)};
    std::optional<SteadyState> steady = find_steady_state(model, run);
    if (!steady) return std::nullopt;
    std::vector<double> scores;
    scores.reserve(steady->states.size());
    for (const ProcessState& state : steady->states) scores.push_back(score_of(model, state));
    const double home = median(scores);
    Course course{model, {}, home, home};
    for (std::size_t i = 0; i < scores.size(); ++i) {
        if (scores[i] <= home) course.starts.push_back(steady->states[i]);
    }
    course.starts_per_whole =
        static_cast<double>(course.starts.size()) / static_cast<double>(scores.size()) / steady->whole_per_move;
    course.steady = std::move(steady);
    return course;
}

}  // namespace rarely
