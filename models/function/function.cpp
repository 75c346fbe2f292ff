#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/describe.hpp"
#include "function/constraints.hpp"
#include "function/variables.hpp"
#include "rarely/plugin.hpp"

namespace rarely::models {
namespace {

/// The mean over fresh draws of the inputs, whose rows follow the variables'.
double noisy_mean(const Expression& objective, const std::vector<Input>& inputs, std::span<const double> point,
                  std::size_t count, Stream& stream) {
    const std::size_t rows = point.size() + inputs.size();
    const std::size_t most = std::min<std::size_t>(count, 1 + 100'000 / rows);
    std::vector<double> block(rows * most);
    std::vector<double> values;
    double sum = 0;
    for (std::size_t done = 0; done < count; done += values.size()) {
        values.resize(std::min(most, count - done));
        for (std::size_t row = 0; row < rows; ++row) {
            const auto x = std::span(block).subspan(row * values.size(), values.size());
            row < point.size() ? std::fill(x.begin(), x.end(), point[row])
                               : inputs[row - point.size()].law->draw(stream, x);
        }
        objective.evaluate(Block(block.data(), rows, values.size()), values);
        sum = std::accumulate(values.begin(), values.end(), sum);
    }
    return sum / static_cast<double>(count);
}

std::vector<Limit> read_limits(const Node& model, Compiler& compiler, std::size_t variables,
                               std::vector<std::string>& texts) {
    std::vector<Limit> limits;
    for (const Node& node : model.find("constraints") ? model.at("constraints").items() : std::vector<Node>()) {
        for (Limit& limit : compiler.constraint(node)) {
            if (limit.excess.rows_read() > variables)
                node.fail("a constraint cannot use the inputs; put a constant under 'let'");
            limits.push_back(std::move(limit));
            texts.push_back(node.text());
        }
    }
    return limits;
}

/// A constraint of several comparisons is shown by its tightest.
Table slack_table(const std::vector<Limit>& limits, const std::vector<std::string>& texts, const Point& point) {
    Table table{.key = "constraints",
                .title = "The constraints",
                .note = "The slack is how far one side is within the other. At 0 the constraint binds.",
                .columns = {"constraint", "slack"}};
    for (std::size_t i = 0; i < limits.size(); ++i) {
        const double excess = limits[i].excess.at(point);
        const double slack = std::abs(excess) < 1e-6 * limits[i].unit ? 0 : -excess;
        if (i == 0 || texts[i] != texts[i - 1]) table.rows.push_back({texts[i], slack});
        table.rows.back()[1] = std::min(std::get<double>(table.rows.back()[1]), slack);
    }
    return table;
}

void set_objective(Problem& problem, const Expression& objective, const std::vector<Input>& noise,
                   const std::shared_ptr<const Constraints>& constraints) {
    if (objective.rows_read() > problem.names.size()) {
        problem.noisy_objective = [=](std::span<const double> point, std::size_t count, Stream& stream) {
            return noisy_mean(objective, noise, constraints->settled(point), count, stream);
        };
    } else if (constraints->pins_values()) {
        problem.objective = [=](std::span<const double> point) { return objective.at(constraints->settled(point)); };
    } else {
        problem.block_objective = std::bind_front(&Expression::evaluate, objective);
    }
}

}  // namespace

Job read_function(const Scenario& scenario) {
    const Node& model = scenario.model;
    model.expect_keys({"variables", "inputs", "correlation", "let", "minimize", "maximize", "constraints"});
    const Variables variables = read_variables(model.at("variables"));
    const InputList noise = read_inputs(model);
    if (!noise.correlations.empty())
        model.at("correlation").fail("the noise of a function must be independent; build correlated terms with 'let'");
    std::vector<InputGroup> groups = variables.groups;
    for (const InputGroup& group : noise.groups) {
        if (std::any_of(groups.begin(), groups.end(),
                        [&](const InputGroup& other) { return other.name == group.name; }))
            model.at("inputs").fail("the name '" + group.name + "' is also a variable's");
        groups.push_back({group.name, variables.names.size() + group.first, group.count, group.is_vector});
    }
    Compiler compiler(groups);
    compiler.read_let(model);

    Problem problem{
        .search = variables.search, .maximize = model.find("maximize").has_value(), .names = variables.names};
    if (problem.maximize && model.find("minimize"))
        model.at("maximize").fail("give either 'minimize' or 'maximize', not both");
    const Node formula = model.at(problem.maximize ? "maximize" : "minimize");
    const Expression objective = compiler.expression(formula);
    std::vector<std::string> texts;
    const std::vector<Limit> limits = read_limits(model, compiler, variables.names.size(), texts);
    const auto constraints = std::make_shared<const Constraints>(limits, variables.reals, *variables.search);
    set_objective(problem, objective, noise.inputs, constraints);
    if (!limits.empty()) problem.violation = std::bind_front(&Constraints::violation, constraints);
    compiler.warn_of_unused(model, "variables", variables.groups);
    compiler.warn_of_unused(model, "inputs", noise.groups);

    return {fmt::format("{} {}{} over {} with {}.{}", problem.maximize ? "Maximise" : "Minimise",
                        problem.noisy_objective ? "the mean of " : "", formula.text(),
                        counted(variables.names.size(), "variable"), counted(limits.size(), "constraint"),
                        describe_inputs(noise)),
            [problem, constraints, limits, texts, groups = variables.groups,
             options = read_optimize_options(scenario)](Run& run) {
                Optimum optimum = optimize(problem, options, run);
                optimum.point = constraints->settled(optimum.point);
                // The search's path is of points before they were settled.
                if (constraints->pins_values()) optimum.result.charts.clear();
                if (!limits.empty()) optimum.result.tables.push_back(slack_table(limits, texts, optimum.point));
                optimum.result.best = named_values(groups, optimum.point);
                return optimum.result;
            }};
}

}  // namespace rarely::models
