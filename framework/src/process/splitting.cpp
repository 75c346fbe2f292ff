#include "process/splitting.hpp"

#include <algorithm>
#include <cmath>

#include "execution/records.hpp"
#include "process/window.hpp"
#include "statistics/level_choice.hpp"

namespace rarely {
namespace {

constexpr std::size_t paths_per_task = 64;
constexpr std::size_t max_state_numbers = 20'000'000;
/// A level is tried again with more paths when fewer than one in this many of the usual count arrive.
constexpr std::size_t fewest_arrivals = 60;
/// Paths from one entrance are alike, which makes the variance a few times the binomial one.
constexpr double kinship = 4;

struct Entrance {
    ProcessState state;
    double score = 0;
};

/// What became of the paths of one stage.
struct Stage {
    std::vector<double> peaks;
    std::vector<Entrance> arrivals;
    /// The mean amount that a path added to a long-run share's parts.
    double parts = 0;
};

/// Starts `count` paths from the entrances in turn. Every entrance is equally likely to get a spare turn, which keeps
/// the estimate unbiased.
Stage run_stage(const Course& course, const std::vector<Entrance>& entrances, std::size_t count, double level,
                Run& run) {
    const ProcessModel& model = course.model;
    run.spend(static_cast<double>(count));
    const std::size_t offset = run.stream().below(entrances.size());
    const auto task = [&](std::size_t index, Stream& stream) {
        PlainSteering plain(model, stream);
        Record record;
        std::size_t moves = 0;
        for (std::size_t i = index * paths_per_task; i < std::min(count, (index + 1) * paths_per_task); ++i) {
            auto [state, peak] = entrances[(offset + i * entrances.size() / count) % entrances.size()];
            const std::size_t first = moves;
            double parts = 0;
            while (peak < level && move_afresh(model, plain, state).goes_on) {
                ++moves;
                check_path(moves - first, moves, run);
                if (model.share) parts += sum_of_parts(*model.share, state);
                const double score = score_of(model, state);
                peak = std::max(peak, score);
                if (score <= course.home) break;
            }
            record.insert(record.end(), {peak, parts, static_cast<double>(moves - first)});
            if (peak >= level) append_part(record, state);
        }
        return record;
    };
    Stage stage;
    for (const Record& record : run.map((count + paths_per_task - 1) / paths_per_task, task)) {
        for (RecordReader reader(record); !reader.done();) {
            const double peak = stage.peaks.emplace_back(reader.number());
            stage.parts += reader.number() / static_cast<double>(count);
            const double moves = reader.number();
            if (model.share) run.count(moves);
            if (peak >= level) stage.arrivals.push_back({reader.vector(), peak});
        }
    }
    return stage;
}

}  // namespace

ProcessSplit split_paths(const Course& course, std::size_t paths, std::size_t most_paths, double rarity, Run& run) {
    const ProcessModel& model = course.model;
    const std::size_t most = std::min(most_paths, max_state_numbers / (model.start.size() + 8));
    const std::size_t usual = std::min(paths, most);
    std::vector<Entrance> entrances;
    entrances.reserve(course.starts.size());
    for (const ProcessState& start : course.starts) entrances.push_back({start, course.base});
    std::vector<Ladder::Rung> rungs{{course.base, 1}};
    ProcessSplit split;
    double parts = 0;
    double log_error = 0;
    for (std::size_t count = usual; rungs.back().score < model.threshold;) {
        const Ladder::Rung reached = rungs.back();
        if (reached.chance < 1e-300 || count >= 4 * most) return split;
        const std::size_t started = std::min(count, most);
        const std::optional<double> level =
            next_level(run_stage(course, entrances, (started + 3) / 4, model.threshold, run).peaks, rarity,
                       reached.score, model.threshold);
        Stage stage = level ? run_stage(course, entrances, started, *level, run) : Stage();
        const std::size_t arrived = stage.arrivals.size();
        if (arrived == 0 || (arrived < usual / fewest_arrivals && count < most)) {
            count *= 4;
            continue;
        }
        const double share = static_cast<double>(arrived) / static_cast<double>(started);
        parts += reached.chance * stage.parts;
        rungs.push_back({*level, reached.chance * share});
        log_error = std::hypot(log_error, std::sqrt(kinship * (1 - share) / static_cast<double>(arrived)));
        split.levels.push_back({.gamma = *level,
                                .samples = static_cast<double>(started),
                                .probability = rungs.back().chance * course.starts_per_whole});
        run.report({.phase = "splitting", .level = level});
        if (!model.share) run.keep({rungs.back().chance, log_error, *level < model.threshold});
        if (arrived > usual) count = std::max(usual, count / 4);
        entrances = std::move(stage.arrivals);
    }
    if (model.share) {
        parts += rungs.back().chance * run_stage(course, entrances, usual, HUGE_VAL, run).parts;
        // How much a path gathers is much less sure than whether it arrives.
        log_error = std::hypot(log_error, 0.5);
    }
    const double value = model.share ? parts : rungs.back().chance;
    if (!(value > 0)) return split;
    run.keep({value * course.starts_per_whole, log_error});
    split.ladder = Ladder(rungs, value);
    split.witnesses = {"splitting", {}, std::log(value * course.starts_per_whole), log_error};
    return split;
}

}  // namespace rarely
