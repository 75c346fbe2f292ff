#include <fmt/format.h>

#include "command/pool.hpp"
#include "common/describe.hpp"
#include "formula/expression.hpp"
#include "rarely/plugin.hpp"

namespace rarely::models {
namespace {

Command read_command_line(const Scenario& scenario, const InputList& list) {
    const Node& model = scenario.model;
    Command command{{}, scenario.folder, {}};
    if (!model.at("run").is_list())
        model.at("run").fail(
            "expected the program and its arguments as a list, such as [python3, beam.py]; no shell is used");
    for (const Node& word : model.at("run").items()) {
        if (command.words.emplace_back(word.text()).find('\0') != std::string::npos)
            word.fail("an argument cannot hold a zero byte");
    }
    if (command.words.empty()) model.at("run").fail("the list names no program");
    for (const Input& input : list.inputs) command.input_names.push_back(input.name);
    if (const auto timeout = model.find("timeout")) command.timeout = timeout->positive();
    if (const auto workers = model.find("workers")) command.max_workers = workers->count(1, command.max_workers);
    return command;
}

StaticModel as_static_model(const InputList& list, const Question& question, Pool& pool) {
    // The formulas read the program's answer as one more row.
    const auto with_answers = [&pool](const auto& formula) {
        return [&pool, formula](const Block& points, std::span<double> values) {
            std::vector<double> rows((points.inputs() + 1) * points.points());
            std::copy_n(points[0].data(), points.inputs() * points.points(), rows.begin());
            pool.evaluate(points, std::span(rows).last(points.points()));
            formula(Block(rows.data(), points.inputs() + 1, points.points()), values);
        };
    };
    StaticModel model{.inputs = list.inputs, .goal = question.goal, .correlations = list.correlations, .slow = true};
    // Either the margins or the output, since each would call the program.
    if (question.modes.names.size() > 1 && question.goal.kind != Goal::Kind::expectation) {
        model.modes = {.names = question.modes.names, .block_margins = with_answers(question.modes.block_margins)};
    } else {
        model.block_output = with_answers(std::bind_front(&Expression::evaluate, question.output));
    }
    return model;
}

}  // namespace

Job read_command(const Scenario& scenario) {
    scenario.model.expect_keys({"inputs", "correlation", "let", "event", "expectation", "run", "timeout", "workers"});
    const InputList list = read_inputs(scenario.model);
    if (list.inputs.empty()) scenario.model.at("inputs").fail("there are no inputs");
    const Command command = read_command_line(scenario, list);
    std::vector<InputGroup> groups = list.groups;
    for (const InputGroup& group : groups) {
        if (group.name == "output")
            scenario.model.at("inputs").fail("the name 'output' stands for the program's answer");
    }
    groups.push_back({"output", list.inputs.size()});
    Compiler compiler(groups);
    compiler.read_let(scenario.model);
    const Question question = compiler.question(scenario.model, list.inputs);
    compiler.warn_of_unused(scenario.model, "run", {groups.back()});
    const Node run_key = scenario.model.at("run");
    return {fmt::format("The program [{}] on {}; the {}.{}", fmt::join(command.words, ", "),
                        counted(list.inputs.size(), "input"), question.quantity, describe_inputs(list)),
            [list, command, question, run_key, allowed = scenario.allow_commands,
             options = read_estimate_options(scenario)](Run& run) {
                if (!allowed)
                    run_key.fail("this scenario starts a program; if you trust it, run it with --allow-commands");
                Pool pool(command, run);
                Result result = estimate(as_static_model(list, question, pool), options, run);
                pool.finish();
                result.quantity = question.quantity;
                return result;
            }};
}

}  // namespace rarely::models
