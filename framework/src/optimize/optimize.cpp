#include <fmt/core.h>

#include <algorithm>

#include "optimize/descent.hpp"
#include "rarely/error.hpp"
#include "rarely/sampler.hpp"

namespace rarely {
namespace {

void check(const Problem& problem, const OptimizeOptions& options) {
    const auto require = [](bool holds, const char* rule) {
        if (!holds) throw InputError(rule);
    };
    require(problem.search && problem.search->size() > 0, "the problem has no variables to search over");
    const int objectives = (problem.objective ? 1 : 0) + (problem.block_objective ? 1 : 0) +
                           (problem.noisy_objective ? 1 : 0) + (problem.noisy_objectives ? 1 : 0);
    require(objectives == 1,
            "the problem needs one of objective, block_objective, noisy_objective and noisy_objectives");
    require(problem.names.empty() || problem.names.size() == problem.search->size(),
            "the problem needs a name for each variable, or none");
    require(options.method == "auto" || options.method == "ce" || options.method == "face",
            "the method must be auto, ce or face");
    require(options.rarity > 0 && options.rarity < 1, "rarity must lie strictly between 0 and 1");
    require(options.smoothing.value_or(1) > 0 && options.smoothing.value_or(1) <= 1,
            "smoothing must be above 0, and at most 1");
    require(options.level_samples.value_or(2) >= 2 && options.elite.value_or(1) >= 1,
            "level_samples must be at least 2, and elite at least 1");
    require(options.temperature.value_or(1) > 0 && options.confidence > 0 && options.confidence < 1,
            "temperature must be above 0, and confidence between 0 and 1");
}

/// The value that won the search is biased by that very luck, so the winner is estimated on fresh numbers.
void estimate_afresh(const Problem& problem, const Point& point, const OptimizeOptions& options, Run& run,
                     Result& result) {
    constexpr std::uint64_t batches = 64;
    const auto count = static_cast<std::size_t>(std::clamp(run.evaluations_left() / batches, 1.0, 1024.0));
    Sampler sampler{.values = Sampler::Values::repetition,
                    .probability = false,
                    .cost = static_cast<double>(count),
                    .min_block = 1,
                    .max_block = 1};
    sampler.draw = [&](Stream& stream, std::span<double> values, std::span<double> /*tallies*/) {
        values[0] = observe(problem, {&point, 1}, count, stream, run)[0];
        return sampler.cost;
    };
    const Result fresh =
        run_final_stage(sampler, {.samples = batches, .confidence = options.confidence, .budget = options.budget}, run)
            .result;
    if (!fresh.diagnostics || fresh.diagnostics->samples < 8)
        return result.doubt(
            "No budget was left for a fresh estimate, so best_value is a noisy one from the search. Allow a larger "
            "budget.");
    result.best_value = fresh.estimate;
    result.std_error = fresh.std_error;
    result.interval = fresh.diagnostics->hits > 0 ? fresh.interval : Interval{0, 0};
    result.confidence = options.confidence;
}

Chart path_chart(const Descent& descent) {
    Chart chart{.key = "path",
                .title = "The search's path",
                .note = "The first variables of each iteration's best point.",
                .x = {"iteration"},
                .y = {"value"}};
    for (std::size_t variable = 0; variable < descent.path.front().size(); ++variable) {
        Series& series = chart.series.emplace_back(Series{descent.problem.names[variable]});
        for (std::size_t i = 0; i < descent.path.size(); i += 1 + descent.path.size() / 500) {
            series.x.push_back(static_cast<double>(i + 1));
            series.y.push_back(descent.path[i][variable]);
        }
    }
    return chart;
}

}  // namespace

Optimum optimize(const Problem& problem, const OptimizeOptions& options, Run& run) {
    check(problem, options);
    Descent descent(problem, options, run);
    const auto allow = [&](double share) {
        run.limit({std::max(1.0, share * options.budget.max_evaluations), share * options.budget.max_seconds});
    };
    allow(descent.judge.noisy() ? 0.6 : 1);
    Optimum optimum;
    Result& result = optimum.result;
    try {
        const Ending ending = options.method == "ce"     ? search_by_textbook(descent)
                              : options.method == "face" ? search_fully_adaptively(descent)
                                                         : search_automatically(descent);
        result.stop_reason = ending.reason;
        if (!ending.reliable)
            result.doubt("The search stopped because " + ending.reason +
                         ". Try method: auto, or a larger max_level_samples.");
    } catch (const Stopped& stop) {
        result.stop_reason = stop.what();
        result.target_met = false;
        result.warnings.push_back(fmt::format(
            "The search had not settled when it ended, because {}. A larger budget may find a better value.",
            stop.what()));
    }
    if (descent.best.point.empty()) descent.best = descent.judge.any();
    if (descent.judge.noisy()) {
        allow(0.85);
        optimum.rivals = race(descent);
        allow(1);
    }
    optimum.point = descent.best.point;
    result.method = options.method == "auto" ? "restarted_ce" : options.method;
    result.quantity =
        std::string(problem.maximize ? "highest" : "lowest") + (descent.judge.noisy() ? " mean" : "") + " value found";
    result.best_value = descent.judge.turned(descent.best.cost);
    if (descent.judge.noisy()) estimate_afresh(problem, optimum.point, options, run, result);
    if (descent.best.violation > 0) {
        result.doubt(
            fmt::format("No point that meets the constraints was found; the nearest breaks them by {:.3g}. Check that "
                        "they can all hold.",
                        descent.best.violation));
    } else if (!std::isfinite(*result.best_value)) {
        result.doubt("The objective is infinite at the best point. Narrow the ranges.");
    }
    for (std::size_t i = 0; i < problem.names.size(); ++i) result.best.emplace_back(problem.names[i], optimum.point[i]);
    if (problem.names.empty())
        result.best.emplace_back("point", std::vector<Cell>(optimum.point.begin(), optimum.point.end()));
    if (!problem.names.empty() && descent.path.size() > 1) result.charts.push_back(path_chart(descent));
    result.levels = std::move(descent.levels);
    result.evaluations = run.evaluations();
    result.seconds = run.seconds();
    return optimum;
}

Optimum optimize(const Problem& problem, const OptimizeOptions& options, const Controls& controls) {
    Run run(controls);
    return optimize(problem, options, run);
}

}  // namespace rarely
