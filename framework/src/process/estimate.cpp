#include <cmath>

#include "process/learning.hpp"
#include "process/splitting.hpp"
#include "rarely/error.hpp"

namespace rarely {
namespace {

/// Paths for each level of splitting: as a method or the audit of a learnt tilt, and beside a model's own steering.
constexpr std::size_t thorough_paths = 2000;
constexpr std::size_t most_thorough_paths = 2'000'000;
constexpr std::size_t brief_paths = 300;
constexpr std::size_t most_brief_paths = 16 * brief_paths;

ProcessSplit split_thoroughly(const Course& course, const EstimateOptions& options, Run& run) {
    return split_paths(course, options.level_samples.value_or(thorough_paths), most_thorough_paths, options.rarity,
                       run);
}

void audit_by(const ProcessSplit& split, const std::string& advice, Result& result) {
    if (split.witnesses) {
        audit(result, *split.witnesses, advice);
    } else if (result.diagnostics) {
        result.warnings.emplace_back(
            "Splitting could not reach the event, so only the weights themselves were checked.");
    }
}

Result sample_plainly(const Course& course, const EstimateOptions& options, Run& run) {
    Result result = sample_paths(course, std::nullopt, options, run);
    result.method = "crude";
    return result;
}

Result sample_by_splitting(const Course& course, const ProcessSplit& split, const EstimateOptions& options, Run& run) {
    if (!split.witnesses) {
        return abandoned_result(
            {split.levels, 0,
             "The levels stalled short of the event: no path rose above the last. Check that the event can happen, "
             "or give a score that shows finer steps towards it."},
            options, run);
    }
    PathProposal proposal{[&](Stream& stream) { return std::make_unique<PlainSteering>(course.model, stream); },
                          rules_of(course), split.witnesses->log_estimate};
    proposal.rules.ladder = split.ladder;
    proposal.rules.centre = split.ladder.at_base();
    Result result = sample_paths(course, proposal, options, run);
    audit(result, {"a first splitting run", {}, split.witnesses->log_estimate, split.witnesses->log_error},
          "Give a score that follows the way to the event more closely.");
    result.method = "splitting";
    result.levels = split.levels;
    return result;
}

Result sample_steered(const Course& course, const EstimateOptions& options, Run& run) {
    const ProcessModel& model = course.model;
    const ProcessSplit split = split_paths(course, brief_paths, most_brief_paths, options.rarity, run);
    Stream unused = run.stream();
    const auto steering = model.steering(unused);
    std::vector<double> importances;
    for (const ProcessState& state : course.steady ? course.steady->states : course.starts)
        importances.push_back(steering->take_up(state));
    const double usual = median(importances);
    const WindowRules rules{.level = rules_of(course).level,
                            .home_importance = model.share ? usual : -HUGE_VAL,
                            .ladder = split.ladder,
                            .ladder_share = defensive_share,
                            .centre = usual};
    Result result = sample_paths(course, PathProposal{model.steering, rules, std::log(usual)}, options, run);
    audit_by(split, "Try method: ce or splitting.", result);
    result.method = "guided";
    result.levels = split.levels;
    return result;
}

/// With `may_split`, splitting takes over where the tilt fails.
Result sample_learnt(const Course& course, bool may_split, const EstimateOptions& options, Run& run) {
    ProcessTilt tilt(course, run);
    const LearntPaths learnt = learn_tilt(course, tilt, options, run);
    if (!learnt.proposal && !may_split) return abandoned_result(learnt.climb, options, run);
    const ProcessSplit split = split_thoroughly(course, options, run);
    if (!learnt.proposal) return sample_by_splitting(course, split, options, run);
    Result result = sample_paths(course, learnt.proposal, options, run);
    audit_by(split, "The tilts do not suit every way to the event; try method: auto or splitting.", result);
    result.levels = learnt.climb.levels;
    if (result.trusted || !may_split || !split.witnesses || options.samples) return result;
    Result fallback = sample_by_splitting(course, split, options, run);
    return fallback.diagnostics ? fallback : result;
}

Result sample_automatically(const Course& course, const EstimateOptions& options, Run& run) {
    if (course.steady && course.steady->common) return sample_plainly(course, options, run);
    return course.model.steering ? sample_steered(course, options, run) : sample_learnt(course, true, options, run);
}

void check(const ProcessModel& model) {
    if (!model.step || !model.score) throw InputError("a process model needs both a step and a score");
    if (!std::isfinite(model.threshold)) throw InputError("the threshold must be a finite number");
    for (const Input& input : model.inputs) {
        if (!input.law) throw InputError("the input '" + input.name + "' has no law");
    }
    if (std::isnan(model.score(model.start))) throw ModelError("the model's score is NaN at the start");
    if (!model.share) return;
    bool within = !model.share->parts.empty() && model.share->whole < model.start.size();
    for (const LongRunShare::Part& part : model.share->parts) within = within && part.place < model.start.size();
    if (!within) throw InputError("a long-run share needs a whole and at least one part, each a place in the state");
}

}  // namespace

Result estimate(const ProcessModel& model, const EstimateOptions& options, Run& run) {
    check(model);
    const auto on_course = [&](auto method) {
        return [&, method] {
            if (!model.share && model.score(model.start) >= model.threshold) return exact_result(1, options, run);
            if (const std::optional<Course> course = plan_course(model, run)) return method(*course);
            return abandoned_result(
                "The system had not settled after 30 million moves, so it may have no steady state. Check for a queue "
                "or a count that grows for ever.",
                options, run);
        };
    };
    Result result = run_method(
        {{"auto", on_course([&](const Course& course) { return sample_automatically(course, options, run); })},
         {"crude", on_course([&](const Course& course) { return sample_plainly(course, options, run); })},
         {"ce", on_course([&](const Course& course) { return sample_learnt(course, false, options, run); })},
         {"splitting", on_course([&](const Course& course) {
              return sample_by_splitting(course, split_thoroughly(course, options, run), options, run);
          })}},
        "banded_ce", options, run);
    result.quantity = model.share ? "long-run share" : "probability of the event";
    return result;
}

Result estimate(const ProcessModel& model, const EstimateOptions& options, const Controls& controls) {
    Run run(controls);
    return estimate(model, options, run);
}

}  // namespace rarely
