#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "production_line/simulator.hpp"

namespace rarely::models {
namespace {

enum Tally : std::size_t { elapsed, starved, blocked, waiting, tallies_per_machine };

constexpr std::size_t fewest_runs = 32;

/// Enough parts in a lane for its warm-up to be a small cost, and for the first runs to meet dozens of any rare long
/// time that could move the answer by a tenth of its error.
std::size_t parts_per_lane(const Line& line, std::size_t warm_up, double relative_error) {
    const double rarest =
        32 * parts_to_see_all(line.machines, relative_error / 10) / (fewest_runs * LineSimulator::lanes);
    return static_cast<std::size_t>(std::min(std::max({500.0, 2 * static_cast<double>(warm_up), rarest}), 1e12));
}

/// Further digits would be noise.
double rounded(double value, double steps) { return std::round(value * steps) / steps; }

void report_times(const Line& line, std::span<const double> tallies, Result& result) {
    Table machines{.key = "machines",
                   .title = "Where each machine's time goes",
                   .columns = {"machine", "working", "down", "starved", "blocked"},
                   .share_columns = {1, 2, 3, 4}};
    Table buffers{.key = "buffers",
                  .title = "The buffers",
                  .columns = {"buffer", "places", "mean level", "mean share filled"},
                  .share_columns = {3}};
    std::vector<double> busy;
    for (std::size_t m = 0; m < line.machines.size(); ++m) {
        const Machine& machine = line.machines[m];
        const auto share = [&](Tally what) {
            return tallies[m * tallies_per_machine + what] / tallies[m * tallies_per_machine + elapsed];
        };
        busy.push_back(1 - share(starved) - share(blocked));
        machines.rows.push_back({machine.name, rounded(busy[m] * machine.uptime, 1000),
                                 rounded(busy[m] * (1 - machine.uptime), 1000), rounded(share(starved), 1000),
                                 rounded(share(blocked), 1000)});
        if (m == 0) continue;
        // By Little's law, the time that parts spend in a buffer, over all time, is its mean level.
        const auto places = static_cast<double>(line.buffers[m - 1]);
        buffers.rows.push_back({line.machines[m - 1].name + " to " + machine.name, places, rounded(share(waiting), 100),
                                places > 0 ? rounded(share(waiting) / places, 100) : 0});
    }
    result.facts.push_back({"bottleneck", "the machine that waits least",
                            line.machines[std::max_element(busy.begin(), busy.end()) - busy.begin()].name});
    result.tables = {machines, buffers};
    // All are busy most of the time, so the colours show the differences.
    const auto [least, most] = std::ranges::minmax(busy);
    for (double& own : busy) own = most - least > 0.01 ? std::pow((own - least) / (most - least), 2) : 0;
    result.drawings.push_back(draw_line(line, busy, ""));
    result.drawings.back().note +=
        " The redder a machine, the less it waits for the others; speed up the reddest first.";
}

}  // namespace

// Each sample is sixteen fresh replications, so the samples are independent however correlated the parts are.
Result estimate_throughput(const Line& line, const EstimateOptions& options, Run& run) {
    const WarmUp warm_up = measure_warm_up(line, run);
    const std::size_t count = line.machines.size();
    std::size_t parts = parts_per_lane(line, warm_up.parts, options.relative_error);
    Sampler sampler{.values = Sampler::Values::repetition,
                    .tallies = count * tallies_per_machine,
                    .probability = false,
                    .min_samples = fewest_runs,
                    .min_block = 1,
                    .max_block = 1};
    const auto lanes = static_cast<double>(LineSimulator::lanes);
    EstimateOptions in_runs = options;
    if (options.samples) {
        // A fixed sample size counts parts.
        parts = std::clamp<std::size_t>(*options.samples / (sampler.min_samples * LineSimulator::lanes), 1, parts);
        in_runs.samples =
            std::max<std::uint64_t>(*options.samples / (parts * LineSimulator::lanes), sampler.min_samples);
    }
    sampler.cost = lanes * static_cast<double>(warm_up.parts + parts);
    const auto cycle_time = [&](Stream& stream, std::span<double> tallies) {
        LineSimulator simulator(line.machines, stream);
        LineState state(line.buffers);
        simulator.advance({&state, 1}, warm_up.parts, stream, &run);
        for (std::size_t m = 0; m < count; ++m) tallies[m * tallies_per_machine + elapsed] = -state.clock(m);
        simulator.advance({&state, 1}, parts, stream, &run, true);
        for (std::size_t m = 0; m < count; ++m) {
            const auto own = tallies.subspan(m * tallies_per_machine);
            own[elapsed] += state.clock(m);
            for (const auto& [what, times] : {std::pair{starved, &state.times.starved},
                                              {blocked, &state.times.blocked},
                                              {waiting, &state.times.waiting}}) {
                own[what] = std::accumulate(&(*times)[m * LineSimulator::lanes],
                                            &(*times)[m * LineSimulator::lanes] + LineSimulator::lanes, 0.0);
            }
        }
        return tallies[(count - 1) * tallies_per_machine + elapsed] / (lanes * static_cast<double>(parts));
    };
    sampler.draw = [&](Stream& stream, std::span<double> values, std::span<double> tallies) {
        values[0] = cycle_time(stream, tallies);
        return sampler.cost;
    };
    FinalStage stage = run_final_stage(sampler, in_runs, run);
    Result& result = stage.result;
    result.method = "replications";
    result.facts.push_back({"warm_up", "parts of warm-up in each replication", static_cast<double>(warm_up.parts)});
    if (!result.diagnostics) return result;
    // The time between parts has an unbiased mean; its reciprocal in each run would not. So invert at the end.
    const auto invert = [](double& value, double& low, double& high) {
        value = 1 / value;
        high = 1 / std::max(std::exchange(low, 1 / high), 0.0);
    };
    // The times of a line that keeps perfect time differ by their rounding alone.
    const double rounding = 1e-10 * *result.estimate;
    result.interval = {result.interval->low - rounding, result.interval->high + rounding};
    result.std_error /= *result.estimate * *result.estimate;
    invert(*result.estimate, result.interval->low, result.interval->high);
    Series& trace = result.charts.front().series.front();
    for (std::size_t i = 0; i < trace.y.size(); ++i) invert(trace.y[i], trace.low[i], trace.high[i]);
    if (!warm_up.complete)
        result.doubt(
            fmt::format("After {} parts the line had not forgotten its start, so the throughput may be biased. Try "
                        "smaller buffers.",
                        warm_up.parts));
    report_times(line, stage.tallies, result);
    return result;
}

}  // namespace rarely::models
