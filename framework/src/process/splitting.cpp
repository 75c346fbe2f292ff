#include <algorithm>
#include <cmath>
#include <utility>

#include "process/methods.hpp"
#include "statistics/level_choice.hpp"

namespace rarely {
namespace {

constexpr std::size_t max_paths = 2'000'000;
constexpr std::size_t max_state_numbers = 20'000'000;

/// Starts `count` paths from the entrances in turn, and returns those that reach the level. Every entrance is equally
/// likely to get a spare turn, which keeps the estimate unbiased. `peaks` gets the peak of each path.
std::vector<Path> advance_all(Walker& walker, const std::vector<Path>& entrances, std::size_t offset, std::size_t count,
                              double level, Record& peaks) {
    std::vector<Path> arrived;
    Path path;
    for (std::size_t i = 0; i < count; ++i) {
        path = entrances[(offset + i) % entrances.size()];
        if (walker.advance(path, level)) arrived.push_back(path);
        peaks.push_back(path.peak);
    }
    return arrived;
}

std::vector<Path> advance_all(const ProcessModel& model, const ProcessTilt& tilt, const std::vector<Path>& entrances,
                              std::size_t count, double level, Record& peaks, Run& run) {
    run.spend(static_cast<double>(count));
    const std::size_t offset = run.stream().below(entrances.size());
    std::vector<Path> arrived;
    for (const Record& record :
         run.map((count + paths_per_task - 1) / paths_per_task, [&](std::size_t task, Stream& stream) {
             Walker walker(model, tilt, Walker::From::nominal, stream, run);
             const std::size_t first = task * paths_per_task;
             Record own_peaks;
             const std::vector<Path> paths = advance_all(walker, entrances, offset + first,
                                                         std::min(paths_per_task, count - first), level, own_peaks);
             Record all;
             append_part(all, own_peaks);
             for (const Path& path : paths) {
                 append_part(all, path.state);
                 all.insert(all.end(), {path.peak, path.log_ratio});
             }
             return all;
         })) {
        RecordReader reader(record);
        const auto part = reader.part();
        peaks.insert(peaks.end(), part.begin(), part.end());
        while (!reader.done()) arrived.push_back({reader.vector(), reader.number(), reader.number()});
    }
    return arrived;
}

}  // namespace

ProcessSplit split_paths(const ProcessModel& model, const ProcessTilt& tilt, const EstimateOptions& options, Run& run) {
    const std::size_t most = std::min(max_paths, max_state_numbers / (model.start.size() + 8));
    const std::size_t usual = std::min(options.level_samples.value_or(3000), most);
    std::vector<Path> entrances{{model.start, model.score(model.start)}};
    ProcessSplit split;
    Witnesses witnesses{"splitting", {}, 0, 0};
    double reached = entrances[0].peak;
    for (std::size_t count = usual; reached < model.threshold;) {
        if (witnesses.log_estimate < -700 || count > 4 * most) return split;
        const std::size_t paths = std::min(count, most);
        Record peaks;
        advance_all(model, tilt, entrances, (paths + 3) / 4, model.threshold, peaks, run);
        const std::optional<double> level = next_level(peaks, options.rarity, reached, model.threshold);
        std::vector<Path> arrived =
            level ? advance_all(model, tilt, entrances, paths, *level, peaks, run) : std::vector<Path>();
        if (arrived.empty() || (arrived.size() < usual / 60 && count < most)) {
            count *= 4;
            continue;
        }
        const double share = static_cast<double>(arrived.size()) / static_cast<double>(paths);
        witnesses.log_estimate += std::log(share);
        // Paths from one entrance are alike, which makes the variance a few times the binomial one.
        witnesses.log_error =
            std::hypot(witnesses.log_error, std::sqrt(4 * (1 - share) / static_cast<double>(arrived.size())));
        split.levels.push_back(
            {.gamma = *level, .samples = static_cast<double>(paths), .probability = std::exp(witnesses.log_estimate)});
        run.report({.phase = "splitting", .level = level});
        run.keep({std::exp(witnesses.log_estimate), witnesses.log_error, *level < model.threshold});
        if (arrived.size() > usual) count = std::max(usual, count / 4);
        entrances = std::move(arrived);
        reached = *level;
    }
    for (const Path& path : entrances) witnesses.log_weights.push_back(path.log_ratio);
    split.witnesses = std::move(witnesses);
    return split;
}

Result repeat_splitting(const ProcessModel& model, const ProcessSplit& first, const EstimateOptions& options,
                        Run& run) {
    if (!first.witnesses) {
        return abandoned_result(
            {first.levels, 0,
             "The levels stalled short of the event: no path rose above the last. Check that the event can happen, "
             "or give a score that shows finer steps towards it."},
            options, run);
    }
    Sampler sampler{.values = Sampler::Values::repetition,
                    .log_scale = first.witnesses->log_estimate,
                    .cost = 0,
                    .min_samples = 48,
                    .min_block = 1,
                    .max_block = 1};
    // This many arrivals at each level keep a run's relative variance below 1, where its law is not too skewed.
    const double arrivals = 10 + 5 * static_cast<double>(first.levels.size());
    std::vector<std::size_t> efforts;
    double before = 1;
    for (const Level& level : first.levels) {
        const double share = *level.probability / std::exchange(before, *level.probability);
        efforts.push_back(
            std::min(options.level_samples.value_or(static_cast<std::size_t>(arrivals / share)), max_paths));
        sampler.cost += static_cast<double>(efforts.back());
    }
    const ProcessTilt nominal(model);
    sampler.draw = [&](Stream& stream, std::span<double> values, std::span<double> /*tallies*/) {
        Walker walker(model, nominal, Walker::From::nominal, stream, run);
        std::vector<Path> entrances{walker.begin()};
        double log_value = -sampler.log_scale;
        double evaluations = 0;
        for (std::size_t k = 0; k < efforts.size() && !entrances.empty(); ++k) {
            Record peaks;
            entrances = advance_all(walker, entrances, stream.below(entrances.size()), efforts[k],
                                    first.levels[k].gamma, peaks);
            log_value += std::log(static_cast<double>(entrances.size()) / static_cast<double>(efforts[k]));
            evaluations += static_cast<double>(efforts[k]);
        }
        values[0] = std::exp(log_value);
        return evaluations;
    };
    Result result = run_final_stage(sampler, options, run).result;
    audit(result, {"a first splitting run", {}, first.witnesses->log_estimate, first.witnesses->log_error},
          "Give a score that follows the way to the event more closely.");
    result.method = "splitting";
    result.levels = first.levels;
    return result;
}

}  // namespace rarely
