#include "process/final_paths.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/rows.hpp"

namespace rarely {
namespace {

/// A replication's warm-up and length, in the process' memories. It starts from a state that is nearly typical already.
constexpr double warm_up_memories = 3;
constexpr double measured_memories = 16;
constexpr double fewest_measured_moves = 2048;
/// The plain path must be long enough to show how often the process is at home, and in what states.
constexpr double steered_moves_per_plain_move = 4;
/// A steered excursion whose importance has grown by this factor seldom turns back.
constexpr double gate_factor = 16;
constexpr std::size_t trial_tasks = 8;
constexpr std::size_t trial_starts = 2048;
constexpr double trial_moves_per_task = 20'000;
/// No weight is let overflow.
constexpr double max_value = 1e130;

Sampler sample_events(const Course& course, const PathProposal& proposal, const Run& run) {
    Sampler sampler{.log_scale = proposal.log_scale, .max_block = 1024};
    sampler.draw = [&](Stream& stream, std::span<double> values, std::span<double> /*tallies*/) {
        const auto steering = proposal.steering(stream);
        Window window(course.model, proposal.rules, *steering, stream, run);
        const double scale = std::exp(proposal.log_scale);
        for (double& value : values) value = std::min(window.follow(course.model.start) / scale, max_value);
        return window.paths();
    };
    return sampler;
}

bool is_home(const ProcessModel& model, const WindowRules& rules, Steering& steering, const ProcessState& state) {
    return rules.home_score > -HUGE_VAL ? score_of(model, state) <= rules.home_score
                                        : steering.take_up(state) <= rules.home_importance;
}

/// Raises the window's centre, so that only some visits to home start an excursion. Returns a rough answer.
double thin_excursions(const Course& course, PathProposal& proposal, Run& run) {
    const std::vector<ProcessState>& states = course.steady->states;
    proposal.rules.gate = gate_factor * proposal.rules.centre;
    Record sums(3);
    for (const Record& record : run.map(trial_tasks, [&](std::size_t /*task*/, Stream& stream) {
             const auto steering = proposal.steering(stream);
             Window window(course.model, proposal.rules, *steering, stream, run);
             window.start_afresh();
             double visits = 0;
             double value = 0;
             for (std::size_t i = 0; i < trial_starts && window.moves() < trial_moves_per_task; ++i, ++visits) {
                 const ProcessState& state = states[stream.below(states.size())];
                 if (is_home(course.model, proposal.rules, *steering, state)) value += window.follow(state);
             }
             return Record{visits, window.moves(), value};
         }))
        rows::add(1, record, sums);
    run.count(sums[1]);
    proposal.rules.centre *= std::max(1.0, sums[1] / sums[0] / steered_moves_per_plain_move);
    return sums[2] / sums[0] / course.steady->whole_per_move;
}

/// Each value is the parts over a fixed amount of the whole, in a replication of its own; so no ratio is left.
Sampler sample_share(const Course& course, const PathProposal* proposal, const Run& run) {
    const ProcessModel& model = course.model;
    const SteadyState& steady = *course.steady;
    // A power of two is a whole count of arrivals, where the whole is such a count.
    const auto amount = [&](double moves) {
        return std::exp2(std::ceil(std::log2(std::max(moves * steady.whole_per_move, 4 * steady.whole_step))));
    };
    const double warm_up = amount(warm_up_memories * steady.memory);
    const double measured = amount(std::max(measured_memories * steady.memory, fewest_measured_moves));
    Sampler sampler{.tallies = model.share->parts.size(),
                    .log_scale = proposal != nullptr ? proposal->log_scale : 0,
                    .cost = (warm_up + measured) / steady.whole_per_move * (1 + steered_moves_per_plain_move),
                    .min_samples = 64,
                    .min_block = 4,
                    .max_block = 4};
    const double unit = measured * std::exp(sampler.log_scale);
    sampler.draw = [&, proposal, warm_up, measured, unit](Stream& stream, std::span<double> values,
                                                          std::span<double> tallies) {
        PlainSteering plain(model, stream);
        const auto steering = proposal != nullptr ? proposal->steering(stream) : nullptr;
        std::optional<Window> window;
        if (steering) window.emplace(model, proposal->rules, *steering, stream, run);
        std::size_t moves = 0;
        for (double& value : values) {
            ProcessState state = steady.states[stream.below(steady.states.size())];
            if (window) window->start_afresh();
            value = 0;
            for (double whole = -warm_up; whole < measured; whole += state[model.share->whole]) {
                if (window && whole >= 0 && is_home(model, proposal->rules, *steering, state))
                    value += window->follow(state) / unit;
                move_afresh(model, plain, state);
                check_path(0, ++moves, run);
                if (window || whole < 0) continue;
                value += sum_of_parts(*model.share, state) / unit;
                for (std::size_t i = 0; i < tallies.size(); ++i)
                    tallies[i] += state[model.share->parts[i].place] / unit;
            }
            value = std::min(value, max_value);
        }
        if (window) rows::add(1 / unit, window->parts(), tallies);
        return static_cast<double>(moves) + (window ? window->moves() : 0);
    };
    return sampler;
}

Table parts_table(const LongRunShare& share, const FinalStage& stage) {
    Table table{.key = "parts", .title = "The parts", .columns = {"part", "share of the answer"}, .share_columns = {1}};
    for (std::size_t i = 0; i < share.parts.size(); ++i)
        table.rows.push_back({share.parts[i].name, stage.tallies[i] / stage.total});
    std::stable_sort(table.rows.begin(), table.rows.end(), [](const auto& a, const auto& b) { return a[1] > b[1]; });
    return table;
}

}  // namespace

WindowRules rules_of(const Course& course) {
    return {.level = course.model.share ? std::nullopt : std::optional(course.model.threshold),
            .home_score = course.home};
}

Result sample_paths(const Course& course, std::optional<PathProposal> proposal, const EstimateOptions& options,
                    Run& run) {
    const ProcessModel& model = course.model;
    if (!model.share) {
        const PathProposal plain{[&](Stream& stream) { return std::make_unique<PlainSteering>(model, stream); },
                                 rules_of(course)};
        Sampler sampler = sample_events(course, proposal ? *proposal : plain, run);
        if (!proposal) sampler.values = Sampler::Values::indicator;
        return run_final_stage(sampler, options, run).result;
    }
    if (const double rough = proposal ? thin_excursions(course, *proposal, run) : 0; rough > 0)
        proposal->log_scale = std::log(rough);
    FinalStage stage = run_final_stage(sample_share(course, proposal ? &*proposal : nullptr, run), options, run);
    // A share of a path whose moves depend on each other has no count of plain samples to compare with.
    stage.result.plain_samples.reset();
    if (model.share->parts.size() > 1 && stage.total > 0)
        stage.result.tables.push_back(parts_table(*model.share, stage));
    return stage.result;
}

}  // namespace rarely
