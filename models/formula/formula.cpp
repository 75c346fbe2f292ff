#include "common/describe.hpp"
#include "formula/expression.hpp"
#include "rarely/plugin.hpp"

namespace rarely::models {

Job read_formula(const Scenario& scenario) {
    scenario.model.expect_keys({"inputs", "correlation", "let", "event", "expectation"});
    const InputList list = read_inputs(scenario.model);
    if (list.inputs.empty()) scenario.model.at("inputs").fail("there are no inputs");
    Compiler compiler(list.groups);
    compiler.read_let(scenario.model);
    const Question question = compiler.question(scenario.model, list.inputs);
    compiler.warn_of_unused(scenario.model, "inputs", list.groups);
    const StaticModel model{
        .inputs = list.inputs,
        .goal = question.goal,
        .correlations = list.correlations,
        .block_output = [output = question.output](const Block& points,
                                                   std::span<double> values) { output.evaluate(points, values); },
        .modes = question.modes};
    return {fmt::format("A formula of {}; the {}.{}", counted(list.inputs.size(), "input"), question.quantity,
                        describe_inputs(list)),
            [model, quantity = question.quantity, options = read_estimate_options(scenario, static_methods)](Run& run) {
                Result result = estimate(model, options, run);
                result.quantity = quantity;
                return result;
            }};
}

}  // namespace rarely::models
