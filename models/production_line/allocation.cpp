#include <fmt/format.h>

#include <algorithm>

#include "common/square.hpp"
#include "production_line/simulator.hpp"
#include "rarely/error.hpp"

namespace rarely::models {
namespace {

class Trials {
public:
    Trials(const std::vector<Machine>& machines, std::size_t warm_up) : machines_(machines), warm_up_(warm_up) {
        // An observation is long enough for a few hundred of them to see the rarest repair that matters.
        parts_ = std::max(parts_, static_cast<std::size_t>(std::min(0.03 * parts_to_see_all(machines, 0.01), 2000.0)));
        parts_ = std::max(parts_, warm_up / 64);
    }

    /// All the allocations get the same times.
    std::vector<double> throughputs(std::span<const Point> allocations, std::size_t observations,
                                    Stream& stream) const {
        std::vector<LineState> lines;
        for (const Point& buffers : allocations) lines.emplace_back(as_indices(buffers));
        LineSimulator simulator(machines_, stream);
        const auto clock = [](const LineState& line) { return line.clock(line.machines() - 1); };
        // A short trial only ranks allocations, for which a short warm-up will do.
        simulator.advance(lines, std::min(warm_up_, warm_up_ / 4 + observations * parts_ / 2), stream, nullptr);
        std::vector<double> values(lines.size());
        std::ranges::transform(lines, values.begin(), clock);
        simulator.advance(lines, observations * parts_, stream, nullptr);
        for (std::size_t i = 0; i < lines.size(); ++i)
            values[i] = static_cast<double>(observations * parts_ * LineState::lanes) / (clock(lines[i]) - values[i]);
        return values;
    }

private:
    const std::vector<Machine>& machines_;
    std::size_t warm_up_;
    std::size_t parts_ = 25;
};

void report_gain(const Trials& trials, const Point& best, const Point& even, Run& run, Result& result) {
    constexpr std::size_t observations = 256;
    Sampler sampler{.values = Sampler::Values::repetition,
                    .probability = false,
                    .cost = 2 * observations,
                    .min_block = 1,
                    .max_block = 1};
    sampler.draw = [&](Stream& stream, std::span<double> values, std::span<double> /*tallies*/) {
        const std::vector<double> both = trials.throughputs(std::array{best, even}, observations, stream);
        values[0] = both[0] / both[1] - 1;
        return sampler.cost;
    };
    const Result gain = best == even ? exact_result(0, {}, run) : run_final_stage(sampler, {.samples = 32}, run).result;
    if (!gain.target_met) return;
    result.facts.insert(result.facts.end(), {{"even_split", "the even split", fmt::format("{}", fmt::join(even, " "))},
                                             {"gain_percent", "gain over it, in percent", 100 * *gain.estimate},
                                             {"gain_std_error", "standard error of that gain", 100 * gain.std_error}});
}

WarmUp warm_up_for(const std::vector<Machine>& machines, std::size_t places, const OptimizeOptions& options, Run& run) {
    try {
        run.limit(options.budget);
        return measure_warm_up({machines, as_indices(even_split(machines.size() - 1, places))}, run);
    } catch (const Stopped&) {
        return {places, false};
    }
}

Optimum maximise(const Trials& trials, const Search& search, const OptimizeOptions& options, Run& run) {
    const auto objective = [&](std::span<const Point> allocations, std::size_t count, Stream& stream) {
        return trials.throughputs(allocations, count, stream);
    };
    return optimize({.search = search, .maximize = true, .noisy_objectives = objective}, options, run);
}

}  // namespace

Optimum find_allocation(const std::vector<Machine>& machines, std::size_t places, const OptimizeOptions& options,
                        Run& run) {
    const Trials trials(machines, 2 * warm_up_for(machines, places, options, run).parts);
    return maximise(trials, searches::allocation(machines.size() - 1, places), options, run);
}

Result allocate_buffers(const std::vector<Machine>& machines, std::size_t places, const OptimizeOptions& options,
                        Run& run) {
    const Point even = even_split(machines.size() - 1, places);
    const WarmUp warm_up = warm_up_for(machines, places, options, run);
    const Trials trials(machines, 2 * warm_up.parts);
    Optimum optimum = maximise(trials, searches::allocation(even.size(), places), options, run);
    Result& result = optimum.result;
    result.quantity = "throughput of the best allocation found";
    result.best = {{"buffers", std::vector<Cell>(optimum.point.begin(), optimum.point.end())}};
    if (!warm_up.complete)
        result.doubt("The line had not forgotten its start when the warm-up ended, so the throughput may be biased.");
    report_gain(trials, optimum.point, even, run, result);
    Table rivals{.key = "runners_up",
                 .title = "Allocations that cannot be told from the best",
                 .note = "Each is within two standard errors of it, on the same random numbers.",
                 .columns = {"buffers", "throughput lost", "standard error"}};
    for (const Optimum::Rival& rival : optimum.rivals)
        rivals.rows.push_back({fmt::format("{}", fmt::join(rival.point, " ")), rival.shortfall, rival.std_error});

    const Line best{machines, as_indices(optimum.point)};
    try {
        const Result details = estimate_throughput(best, {}, run);
        result.tables = details.tables;
        result.drawings = details.drawings;
    } catch (const Stopped&) {
        result.drawings.push_back(draw_line(best, {}, ""));
    }
    result.tables.insert(result.tables.begin(), std::move(rivals));
    return result;
}

}  // namespace rarely::models
