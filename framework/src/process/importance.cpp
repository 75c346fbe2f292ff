#include <cmath>

#include "process/methods.hpp"

namespace rarely {
namespace {

constexpr std::size_t max_kept_values = 20'000'000;

/// For each path: its peak, its log ratio, and its record if it reached the level or `record_all` is set.
std::vector<Record> walk_paths(const ProcessModel& model, const ProcessTilt& tilt, std::size_t count, double level,
                               std::size_t kept_values, bool record_all, Run& run) {
    run.spend(static_cast<double>(count));
    return run.map((count + paths_per_task - 1) / paths_per_task, [&](std::size_t task, Stream& stream) {
        Walker walker(model, tilt, Walker::From::tilt, stream, run, kept_values);
        Record all;
        for (std::size_t i = task * paths_per_task; i < std::min(count, (task + 1) * paths_per_task); ++i) {
            Path path = walker.begin();
            Record draws;
            if ((walker.advance(path, level) || record_all) && kept_values > 0) walker.write(draws);
            all.insert(all.end(), {path.peak, path.log_ratio});
            append_part(all, draws);
        }
        return all;
    });
}

struct Walked {
    std::vector<Record> records;
    LevelSample sample;
    std::vector<std::span<const double>> draws;

    explicit Walked(std::vector<Record> from = {}) : records(std::move(from)) {
        for (const Record& record : records) {
            for (RecordReader reader(record); !reader.done();) {
                sample.scores.push_back(reader.number());
                sample.log_ratios.push_back(reader.number());
                draws.push_back(reader.part());
            }
        }
    }
};

}  // namespace

Sampler path_sampler(const ProcessModel& model, const ProcessTilt& tilt, double log_scale, const Run& run) {
    Sampler sampler{.log_scale = log_scale, .max_block = 1024};
    sampler.draw = [&model, &tilt, &run, log_scale](Stream& stream, std::span<double> values,
                                                    std::span<double> /*tallies*/) {
        Walker walker(model, tilt, Walker::From::tilt, stream, run);
        for (double& value : values) {
            Path path = walker.begin();
            value = walker.advance(path, model.threshold) ? std::exp(std::min(path.log_ratio - log_scale, 300.0)) : 0;
        }
        return static_cast<double>(values.size());
    };
    return sampler;
}

Climb fit_tilt(const ProcessModel& model, ProcessTilt& tilt, bool banded, const EstimateOptions& options, Run& run) {
    Walked latest;
    std::size_t count = 0;
    LevelSearch search{.gamma = model.threshold, .samples = 4000, .max_samples = 1'000'000};
    if (banded) tilt.add_band(std::nextafter(model.score(model.start), HUGE_VAL));
    search.draw = [&](std::size_t samples) {
        return Walked(walk_paths(model, tilt, count = samples, model.threshold, 0, false, run)).sample;
    };
    // A path's weight must stop where it first reaches the level, which is known only now: so these are fresh paths.
    search.weigh = [&](double level) {
        latest = Walked(
            walk_paths(model, tilt, count, level, 1 + max_kept_values / count / (model.inputs.size() + 1), false, run));
        return latest.sample;
    };
    search.update = [&](std::span<const double> weights, double level, double smoothing) {
        tilt.update(latest.draws, weights, smoothing);
        if (banded && level < model.threshold) tilt.add_band(level);
        return tilt.parameters();
    };
    if (model.events > 0)
        search.widen = [&] {
            tilt.even_out(
                Walked(walk_paths(model, tilt, std::min<std::size_t>(count, 1000), model.threshold, 1, true, run))
                    .draws);
        };
    return climb_levels(search, options, run);
}

}  // namespace rarely
