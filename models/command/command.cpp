#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "command/simulator.hpp"
#include "common/describe.hpp"
#include "formula/expression.hpp"
#include "rarely/plugin.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

constexpr unsigned most_workers = 4096;
constexpr std::size_t most_outputs = 1000;

std::vector<Node> one_or_many(const Node& node) { return node.is_list() ? node.items() : std::vector{node}; }

std::vector<std::string> read_words(const Node& list, const std::filesystem::path& folder) {
    constexpr std::string_view gap = "{{scenario}}";
    if (!list.is_list())
        list.fail("expected the program and its arguments as a list, such as [python3, beam.py]; no shell is used");
    const std::string place = std::filesystem::weakly_canonical(std::filesystem::absolute(folder / ".")).string();
    std::vector<std::string> words;
    for (const Node& node : list.items()) {
        std::string& word = words.emplace_back(node.text());
        if (word.find('\0') != std::string::npos) node.fail("an argument cannot hold a zero byte");
        for (std::size_t at = word.find(gap); at != std::string::npos; at = word.find(gap, at + place.size()))
            word.replace(at, gap.size(), place);
    }
    if (words.empty()) list.fail("the list names no program");
    return words;
}

void read_templates(const Node& key, Command& command) {
    std::vector<bool> is_used(command.input_names.size());
    for (const Node& node : one_or_many(key)) {
        Template file(node.file(), command.input_names);
        if (std::ranges::count(command.templates, file.name(), &Template::name) > 0)
            node.fail("another template has the name " + excerpt(file.name().string()));
        for (const std::size_t input : file.gaps()) is_used[input] = true;
        command.templates.push_back(std::move(file));
    }
    if (command.templates.empty()) key.fail("the list names no file");
    if (const auto unused = std::ranges::find(is_used, false); unused != is_used.end())
        key.warn(fmt::format("no template holds {{{{{}}}}}, so the program does not see that input",
                             command.input_names[unused - is_used.begin()]));
}

Command read_command_line(const Scenario& scenario, const InputList& list) {
    const Node& model = scenario.model;
    Command command{read_words(model.at("run"), scenario.folder), scenario.folder};
    for (const Input& input : list.inputs) command.input_names.push_back(input.name);
    if (const auto timeout = model.find("timeout")) command.timeout = timeout->positive();
    if (const auto workers = model.find("workers"))
        command.workers = static_cast<unsigned>(workers->count(1, most_workers));
    if (const auto files = model.find("template")) read_templates(*files, command);
    if (const auto rule = model.find("on_error")) {
        command.errors_are_failures = rule->keyword({"stop", "failure"}) == "failure";
        if (command.errors_are_failures && model.find("expectation"))
            rule->fail("an expectation has no failures that an error could count as");
    }
    if (const auto outputs = model.find("outputs")) {
        command.output_names.clear();
        for (const Node& name : one_or_many(*outputs)) command.output_names.push_back(name.text());
        if (command.output_names.empty() || command.output_names.size() > most_outputs)
            outputs->fail(fmt::format("name 1 to {} outputs", most_outputs));
    }
    if (const auto calls = model.find("calls")) {
        command.calls = scenario.folder / calls->text();
        if (!std::filesystem::is_directory(std::filesystem::absolute(command.calls).parent_path()))
            calls->fail("its folder does not exist");
        read_calls(command);
    }
    return command;
}

/// The formulas read the program's outputs as further rows. A point without an answer gets the value `failed`.
auto with_answers(const std::function<void(const Block&, std::span<double>)>& formula, Simulator& simulator,
                  std::size_t outputs, double failed) {
    return [=, &simulator](const Block& points, std::span<double> values) {
        const std::size_t count = points.points();
        const std::vector<Numbers> answers = simulator.evaluate(points);
        std::vector<double> rows((points.inputs() + outputs) * count);
        std::copy_n(points[0].data(), points.inputs() * count, rows.begin());
        for (std::size_t i = 0; i < count; ++i) {
            for (std::size_t output = 0; output < answers[i].size(); ++output)
                rows[(points.inputs() + output) * count + i] = answers[i][output];
        }
        formula(Block(rows.data(), points.inputs() + outputs, count), values);
        for (std::size_t i = 0; i < values.size(); ++i) values[i] = answers[i % count].empty() ? failed : values[i];
    };
}

StaticModel as_static_model(const InputList& list, const Question& question, const Command& command,
                            Simulator& simulator) {
    const std::size_t outputs = command.output_names.size();
    StaticModel model{.inputs = list.inputs,
                      .goal = question.goal,
                      .correlations = list.correlations,
                      .slow = true,
                      .workers = command.workers};
    // Either the margins or the output, since each would call the program.
    if (question.modes.names.size() > 1 && question.goal.kind != Goal::Kind::expectation) {
        model.modes = {.names = question.modes.names,
                       .block_margins = with_answers(question.modes.block_margins, simulator, outputs, -HUGE_VAL)};
    } else {
        const bool fails_low = question.goal.kind == Goal::Kind::at_most || question.goal.kind == Goal::Kind::below;
        model.block_output = with_answers(std::bind_front(&Expression::evaluate, question.output), simulator, outputs,
                                          fails_low ? -HUGE_VAL : HUGE_VAL);
    }
    return model;
}

}  // namespace

Job read_command(const Scenario& scenario) {
    scenario.model.expect_keys({"inputs", "correlation", "let", "event", "expectation", "run", "timeout", "workers",
                                "template", "outputs", "on_error", "calls"});
    const InputList list = read_inputs(scenario.model);
    if (list.inputs.empty()) scenario.model.at("inputs").fail("there are no inputs");
    const Command command = read_command_line(scenario, list);
    std::vector<InputGroup> groups = list.groups;
    for (const std::string& name : command.output_names) {
        if (std::ranges::count(groups, name, &InputGroup::name) > 0)
            scenario.model.at(scenario.model.find("outputs") ? "outputs" : "inputs")
                .fail("the name " + excerpt(name) + " stands for an answer of the program, and cannot be used twice");
        groups.push_back({name, list.inputs.size() + groups.size() - list.groups.size()});
    }
    Compiler compiler(groups);
    compiler.read_let(scenario.model);
    const Question question = compiler.question(scenario.model, list.inputs);
    // Further outputs may be there only for the file of calls.
    const bool reads_any =
        std::ranges::any_of(command.output_names, [&](const std::string& name) { return compiler.uses(name); });
    compiler.warn_of_unused(scenario.model, "run", reads_any ? std::vector<InputGroup>() : std::vector{groups.back()});
    const Node run_key = scenario.model.at("run");
    return {fmt::format("The program [{}] on {}; the {}.{}", fmt::join(command.words, ", "),
                        counted(list.inputs.size(), "input"), question.quantity, describe_inputs(list)),
            [list, command, question, run_key, allowed = scenario.allow_commands,
             options = read_estimate_options(scenario, static_methods)](Run& run) {
                if (!allowed)
                    run_key.fail(
                        "this scenario starts a program; if you trust it, run it with --allow-commands, or in Python "
                        "with allow_commands=True");
                Simulator simulator(command, run);
                Result result = estimate(as_static_model(list, question, command, simulator), options, run);
                simulator.finish(result);
                result.quantity = question.quantity;
                return result;
            }};
}

}  // namespace rarely::models
