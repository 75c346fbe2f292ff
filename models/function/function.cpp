#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "common/describe.hpp"
#include "function/constraints.hpp"
#include "rarely/error.hpp"
#include "rarely/plugin.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t max_variables = 10'000;

/// In a point the reals come first, so that one family can learn their covariance; then the integers, then the rest.
struct Variables {
    /// In the scenario's order.
    std::vector<InputGroup> groups;
    std::vector<std::string> names;
    std::vector<Range> reals;
    Search search;
};

Range read_range(const Node& node, bool integer) {
    Range range{-HUGE_VAL, HUGE_VAL};
    if (const auto mean = node.find("start_mean")) range.start_mean = mean->number();
    if (const auto sd = node.find("start_sd")) range.start_sd = sd->positive();
    const bool has_start = range.start_mean && range.start_sd;
    if (!has_start || node.find("min")) range.min = node.at("min").number();
    if (!has_start || node.find("max")) range.max = node.at("max").number();
    try {
        integer ? searches::integers({range}) : searches::reals({range});
    } catch (const InputError& error) {
        node.fail(error.what());
    }
    return range;
}

Variables read_variables(const Node& section) {
    enum Kind { real, integer, listed };
    Variables variables;
    std::vector<Kind> kinds;
    std::array<std::vector<Range>, 2> ranges;
    std::vector<Search> parts(2);
    std::size_t total = 0;
    for (const auto& [name, node] : section.entries()) {
        node.expect_keys({"min", "max", "integer", "start_mean", "start_sd", "values", "count"});
        const auto count = node.find("count");
        const InputGroup& group = variables.groups.emplace_back(
            InputGroup{name, 0, count ? count->count(1, max_variables) : 1, count.has_value()});
        total += group.count;
        if (total > max_variables) node.fail(fmt::format("a function may have at most {} variables", max_variables));
        const Kind kind = kinds.emplace_back(node.find("values")                                 ? listed
                                             : node.find("integer") && node.at("integer").flag() ? integer
                                                                                                 : real);
        if (kind != listed) {
            ranges[kind].insert(ranges[kind].end(), group.count, read_range(node, kind == integer));
            continue;
        }
        std::vector<double> values;
        for (const Node& value : node.at("values").items()) values.push_back(value.number());
        if (values.empty() || values.size() > 1000) node.at("values").fail("a variable takes 1 to 1000 values");
        parts.push_back(searches::categorical(values, group.count));
    }
    if (total == 0) section.fail("there are no variables");
    for (const Kind kind : {real, integer, listed}) {
        for (std::size_t i = 0; i < kinds.size(); ++i) {
            InputGroup& group = variables.groups[i];
            if (kinds[i] != kind) continue;
            group.first = variables.names.size();
            for (std::size_t k = 1; k <= group.count; ++k)
                variables.names.push_back(group.is_vector ? fmt::format("{}[{}]", group.name, k) : group.name);
        }
    }
    variables.reals = ranges[real];
    parts[real] = searches::reals(ranges[real]);
    parts[integer] = searches::integers(ranges[integer]);
    variables.search = searches::product(parts);
    return variables;
}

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

std::vector<Limit> read_limits(const Node& model, Compiler& compiler, std::size_t variables) {
    std::vector<Limit> limits;
    for (const Node& node : model.find("constraints") ? model.at("constraints").items() : std::vector<Node>()) {
        for (Limit& limit : compiler.constraint(node)) {
            if (limit.excess.rows_read() > variables)
                node.fail("a constraint cannot use the inputs; put a constant under 'let'");
            limits.push_back(std::move(limit));
        }
    }
    return limits;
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
    const std::vector<Limit> limits = read_limits(model, compiler, variables.names.size());
    const auto constraints = std::make_shared<const Constraints>(limits, variables.reals, *variables.search);
    set_objective(problem, objective, noise.inputs, constraints);
    if (!limits.empty()) problem.violation = std::bind_front(&Constraints::violation, constraints);
    compiler.warn_of_unused(model, "variables", variables.groups);
    compiler.warn_of_unused(model, "inputs", noise.groups);

    return {fmt::format("{} {}{} over {} with {}.{}", problem.maximize ? "Maximise" : "Minimise",
                        problem.noisy_objective ? "the mean of " : "", formula.text(),
                        counted(variables.names.size(), "variable"), counted(limits.size(), "constraint"),
                        describe_inputs(noise)),
            [problem, constraints, groups = variables.groups, options = read_optimize_options(scenario)](Run& run) {
                Optimum optimum = optimize(problem, options, run);
                optimum.point = constraints->settled(optimum.point);
                // The search's path is of points before they were settled.
                if (constraints->pins_values()) optimum.result.charts.clear();
                optimum.result.best.clear();
                for (const InputGroup& group : groups) {
                    const auto values = std::span(optimum.point).subspan(group.first, group.count);
                    optimum.result.best.emplace_back(
                        group.name, group.is_vector ? BestEntry(std::vector<Cell>(values.begin(), values.end()))
                                                    : BestEntry(values[0]));
                }
                return optimum.result;
            }};
}

}  // namespace rarely::models
