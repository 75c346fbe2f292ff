#include "study/design/design.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "rarely/error.hpp"
#include "study/design/findings.hpp"

namespace rarely {
namespace {

constexpr std::size_t designs_to_check = 64;
constexpr int most_verdicts = 4;

/// The first design that the model takes, and what it makes of it.
std::pair<Design, std::string> first_accepted(const DesignProblem& problem, const ModelAt& model_at) {
    std::optional<InputError> first;
    for (std::size_t index = 0; index < designs_to_check; ++index) {
        const Design design = index == 1 || index == 2 ? problem.snapped(Design(problem.size(), index == 1 ? 0 : 1))
                                                       : spread_design(problem, index);
        try {
            return {design, model_at(design, std::nullopt).description};
        } catch (const InputError& error) {
            first = first.value_or(error);
        }
    }
    throw InputError(*first);
}

/// What a search that was cut short has to show.
Design best_tried(const DesignTrials& trials, const Design& otherwise) {
    RatedDesign best{otherwise, {HUGE_VAL, HUGE_VAL}};
    for (const Trial& trial : trials.all()) {
        const Response response = trials.response(trial);
        if (trial.trusted)
            best = std::ranges::min(best, {trial.design, trials.merit(trial.design, response.value, response.error)},
                                    {}, &RatedDesign::merit);
    }
    return best.design;
}

/// Where no time was left for a fresh run, the search's own estimate is better than none.
void fall_back_on_trial(const DesignTrials& trials, const Design& design, Result& result) {
    const auto earlier = std::ranges::find_if(trials.all().rbegin(), trials.all().rend(), [&](const Trial& trial) {
        return trial.design == design && trial.trusted && trial.refusal.empty();
    });
    if (result.trusted || earlier == trials.all().rend()) return;
    result.estimate = earlier->estimate;
    result.std_error = earlier->std_error;
    result.interval = {earlier->estimate - 2 * earlier->std_error, earlier->estimate + 2 * earlier->std_error};
    result.warnings = {"The estimate is that of the search, which no fresh run has checked."};
}

Result find_design(DesignTrials& trials, const Design& accepted) {
    const DesignProblem& problem = trials.problem;
    std::optional<Design> failed;
    for (int verdicts = 1;; ++verdicts) {
        DesignChoice choice;
        std::optional<std::string> stopped;
        try {
            choice = choose_design(trials, failed);
        } catch (const Stopped& stop) {
            choice.best.design = best_tried(trials, accepted);
            stopped = stop.what();
        }
        if (choice.best.merit.violation == HUGE_VAL) choice.best.design = best_tried(trials, accepted);
        const Design& best = choice.best.design;
        Result result = trials.verdict(best);
        if (stopped) {
            fall_back_on_trial(trials, best, result);
            result = report_design(trials, choice, std::move(result));
            result.target_met = false;
            result.stop_reason = *stopped;
            result.warnings.push_back(fmt::format(
                "The search for a design was cut short, because {}. This is the best design that it had tried.",
                *stopped));
            return result;
        }
        const double estimate = result.estimate.value_or(0);
        const bool meets = problem.merit(best, estimate, estimate, estimate).violation == 0;
        if (meets || !result.trusted || choice.best.merit.violation > 0 || verdicts == most_verdicts)
            return report_design(trials, choice, std::move(result));
        failed = best;
    }
}

}  // namespace

Job design_job(DesignProblem problem, ModelAt model_at, const EstimateOptions& options) {
    auto [accepted, model] = first_accepted(problem, model_at);
    std::string description =
        fmt::format("{}\nThe model, for instance at {}: {}", describe(problem), problem.describe(accepted), model);
    return {std::move(description),
            [problem = std::move(problem), model_at = std::move(model_at), options, first = accepted](Run& run) {
                run.limit(options.budget);
                DesignTrials trials(problem, model_at, options.relative_error, run);
                return find_design(trials, first);
            }};
}

}  // namespace rarely
