#include <fmt/core.h>

#include <limits>

#include "execution/engine.hpp"
#include "rarely/error.hpp"
#include "report/wording.hpp"
#include "static/methods.hpp"
#include "static/witnesses.hpp"

namespace rarely {
namespace {

void check(const StaticModel& model) {
    const FailureModes& modes = model.modes;
    if (modes.names.empty() == (modes.margins || modes.block_margins))
        throw InputError("failure modes need both their names and their margins");
    if (!model.output && !model.block_output && (modes.names.empty() || model.goal.kind == Goal::Kind::expectation))
        throw InputError("the model has neither an output nor a block_output");
    if (model.inputs.empty()) throw InputError("the model has no inputs");
    if (!std::isfinite(model.goal.threshold)) throw InputError("the threshold must be a finite number");
    for (const Input& input : model.inputs) {
        if (!input.law) throw InputError("the input '" + input.name + "' has no law");
    }
    for (const auto& [first, second, value] : model.correlations) {
        if (std::max(first, second) >= model.inputs.size() || first == second || !(std::abs(value) < 1)) {
            throw InputError("a correlation needs two different inputs, and a value strictly between -1 and 1");
        }
    }
}

Result solve_constant(const Space& space, const EstimateOptions& options, Run& run) {
    const Lease work;
    work->points.reshape(0, 1);
    run.count(1);
    space.evaluate(work->points, *work);
    return exact_result(space.is_expectation()             ? work->outputs[0]
                        : work->scores[0] >= space.gamma() ? 1
                                                           : 0,
                        options, run);
}

void add_notes(const Space& space, Result& result) {
    const double answer = result.estimate.value_or(0);
    if (!space.is_expectation() && result.trusted && answer > 0 && answer < 0.5)
        result.facts.push_back(
            {"meaning", "", fmt::format("That is once in {} draws of all the inputs.", rough(1 / answer))});
    result.facts.push_back(
        {"assumptions", "",
         fmt::format("The inputs are independent{}, and their distributions are taken to hold far into their tails.",
                     space.model().correlations.empty() ? "" : " but for the correlations given")});
}

}  // namespace

Result estimate(const StaticModel& model, const EstimateOptions& options, Run& run) {
    check(model);
    if (const auto inspector = run.engine().inspector) inspector(model);
    run.engine().slow_model = model.slow;
    run.engine().widen(model.workers);
    const Space space(model, run);
    if (options.level_samples > space.max_points()) {
        throw InputError(fmt::format("level_samples: with {} inputs a level can hold at most {} samples in memory",
                                     model.inputs.size(), space.max_points()));
    }
    const auto on_space = [&](auto method) {
        return [&, method] { return (space.dimension() == 0 ? solve_constant : method)(space, options, run); };
    };
    Result result = run_method({{"auto", on_space(estimate_automatically)},
                                {"crude", on_space(estimate_crude)},
                                {"ce", on_space(estimate_textbook)},
                                {"deterministic", on_space(estimate_deterministically)},
                                {"splitting", on_space(estimate_by_splitting)}},
                               "mixture", options, run);
    result.quantity = space.is_expectation() ? "expectation" : "probability of the event";
    if (space.is_expectation() && !result.diagnostics && !result.exact && result.estimate == 0.0) {
        result.interval = {std::numeric_limits<double>::lowest(), std::numeric_limits<double>::max()};
    }
    add_notes(space, result);
    return result;
}

std::vector<Witnesses> find_witnesses(const StaticModel& model,
                                      const std::function<std::vector<double>(const Block&)>& log_weights,
                                      const EstimateOptions& options, Run& run) {
    check(model);
    const Space space(model, run);
    std::vector<Witnesses> witnesses;
    if (space.dimension() == 0) return witnesses;
    const SubsetPlan plan = plan_exploration(space, options, run.evaluations_left());
    for (const SubsetRun& route : explore(space, plan, run)) {
        if (!route.reached) continue;
        Matrix inputs;
        space.to_inputs(route.sample.points(), inputs);
        witnesses.push_back(witnesses_of(space, route, log_weights(inputs.block())));
    }
    return witnesses;
}

Result estimate(const StaticModel& model, const EstimateOptions& options, const Controls& controls) {
    Run run(controls);
    return estimate(model, options, run);
}

}  // namespace rarely
