#include <cmath>

#include "process/methods.hpp"
#include "rarely/error.hpp"

namespace rarely {
namespace {

Result sample_plainly(const ProcessModel& model, const EstimateOptions& options, Run& run) {
    const ProcessTilt nominal(model);
    Sampler sampler = path_sampler(model, nominal, 0, run);
    sampler.values = Sampler::Values::indicator;
    return run_final_stage(sampler, options, run).result;
}

Result sample_tilted(const ProcessModel& model, const ProcessTilt& tilt, const Climb& climb, const ProcessSplit& split,
                     const EstimateOptions& options, Run& run) {
    std::vector<Witnesses> witnesses;
    if (split.witnesses) witnesses.push_back(*split.witnesses);
    const std::string advice =
        "No one change of the rates suits every way to the event; try method: auto or splitting.";
    Result result =
        run_audited_stage(path_sampler(model, tilt, climb.log_probability, run), witnesses, advice, options, run)
            .result;
    if (!split.witnesses)
        result.warnings.emplace_back(
            "Splitting could not reach the event, so only the weights themselves were checked.");
    result.levels = climb.levels;
    return result;
}

Result sample_by_textbook(const ProcessModel& model, const EstimateOptions& options, Run& run) {
    ProcessTilt tilt(model);
    const Climb climb = fit_tilt(model, tilt, false, options, run);
    if (climb.failure) return abandoned_result(climb, options, run);
    return sample_tilted(model, tilt, climb, split_paths(model, tilt, options, run), options, run);
}

/// A tilt that follows the score, unless splitting is cheaper or the audit objects.
Result sample_automatically(const ProcessModel& model, const EstimateOptions& options, Run& run) {
    ProcessTilt tilt(model);
    const Climb climb = fit_tilt(model, tilt, true, options, run);
    const double before = run.evaluations();
    const ProcessSplit split = split_paths(model, tilt, options, run);
    if (climb.failure) return repeat_splitting(model, split, options, run);
    if (split.witnesses) {
        double second_moment = 0;
        for (const double log_weight : split.witnesses->log_weights)
            second_moment += std::exp(log_weight - split.witnesses->log_estimate);
        second_moment /= static_cast<double>(split.witnesses->log_weights.size());
        const double splitting_variance = (run.evaluations() - before) * std::pow(split.witnesses->log_error, 2);
        if (second_moment > std::max(30.0, splitting_variance / 4)) return repeat_splitting(model, split, options, run);
    }
    Result result = sample_tilted(model, tilt, climb, split, options, run);
    if (result.trusted || !split.witnesses || options.samples) return result;
    Result fallback = repeat_splitting(model, split, options, run);
    return fallback.diagnostics ? fallback : result;
}

}  // namespace

Result estimate(const ProcessModel& model, const EstimateOptions& options, Run& run) {
    if (!model.step || !model.score) throw InputError("a process model needs both a step and a score");
    if (!std::isfinite(model.threshold)) throw InputError("the threshold must be a finite number");
    for (const Input& input : model.inputs) {
        if (!input.law) throw InputError("the input '" + input.name + "' has no law");
    }
    const double first_score = model.score(model.start);
    if (std::isnan(first_score)) throw ModelError("the model's score is NaN at the start");
    const auto on_model = [&](auto method) {
        return [&, method] {
            return first_score >= model.threshold ? exact_result(1, options, run) : method(model, options, run);
        };
    };
    const auto by_splitting = [](const ProcessModel& process, const EstimateOptions& chosen, Run& on) {
        return repeat_splitting(process, split_paths(process, ProcessTilt(process), chosen, on), chosen, on);
    };
    Result result = run_method({{"auto", on_model(sample_automatically)},
                                {"crude", on_model(sample_plainly)},
                                {"ce", on_model(sample_by_textbook)},
                                {"splitting", on_model(by_splitting)}},
                               "banded_ce", options, run);
    result.quantity = "probability of the event";
    return result;
}

Result estimate(const ProcessModel& model, const EstimateOptions& options, const Controls& controls) {
    Run run(controls);
    return estimate(model, options, run);
}

}  // namespace rarely
