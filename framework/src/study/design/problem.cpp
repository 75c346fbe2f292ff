#include "study/design/problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "rarely/text.hpp"
#include "study/settings.hpp"

namespace rarely {
namespace {

/// Each further variable costs runs of the model in every round.
constexpr std::size_t most_variables = 30;
constexpr std::size_t most_values = 1000;
constexpr double largest_integer = 1e15;
/// The logarithm of a probability is nearly straight in that of a failure rate, and in a threshold itself. The first
/// kind of variable is told from the second by a range of at least this ratio.
constexpr double logarithmic_ratio = 1000;
/// A real is rounded to this share of its range, which is finer than any estimate can tell, and reads better.
constexpr double finest_share = 1e-7;

double rounded(double value, double scale) {
    const double decimals = std::ceil(-std::log10(finest_share * scale));
    const double factor = std::pow(10, std::abs(decimals));
    if (!std::isfinite(factor * value)) return value;
    return decimals > 0 ? std::round(value * factor) / factor : std::round(value / factor) * factor;
}

double violation_of(const Formula& excess, std::span<const double> arguments) {
    const double share = excess.at(arguments);
    return std::isnan(share) ? HUGE_VAL : std::log1p(std::max(share, 0.0));
}

void read_range(const Node& node, DesignVariable& variable) {
    if (const auto list = node.find("values")) {
        for (const char* key : {"min", "max", "integer"}) {
            if (node.find(key)) node.at(key).fail("a variable has either 'values', or 'min' and 'max'");
        }
        for (const Node& value : list->items()) variable.values.push_back(value.number());
        if (variable.values.empty() || variable.values.size() > most_values)
            list->fail(fmt::format("a variable takes 1 to {} values", most_values));
        std::ranges::sort(variable.values);
        variable.values.erase(std::ranges::unique(variable.values).begin(), variable.values.end());
        variable.min = variable.values.front();
        variable.max = variable.values.back();
        return;
    }
    variable.min = node.at("min").number();
    variable.max = node.at("max").number();
    if (variable.min > variable.max || !std::isfinite(variable.max - variable.min))
        node.at("max").fail("must be at least 'min', and not beyond measure from it");
    variable.integer = node.find("integer") && node.at("integer").flag();
    if (!variable.integer) return;
    variable.min = std::ceil(variable.min);
    variable.max = std::floor(variable.max);
    if (variable.min > variable.max) node.fail("no whole number lies between 'min' and 'max'");
    if (std::max(-variable.min, variable.max) > largest_integer) node.fail("a whole number may have at most 15 digits");
}

std::vector<DesignVariable> read_variables(const Node& section) {
    std::vector<DesignVariable> variables;
    std::vector<std::pair<std::vector<std::string>, std::string>> taken;
    for (const auto& [name, node] : section.entries()) {
        node.expect_keys({"sets", "min", "max", "integer", "values"});
        if (name == "estimate") node.fail("'estimate' stands for the model's answer; give the variable another name");
        const Node sets = node.at("sets");
        DesignVariable& variable =
            variables.emplace_back(DesignVariable{name, sets.is_list() ? sets.items() : std::vector{sets}});
        if (variable.keys.empty()) sets.fail("name a key to set, such as model.link_failure");
        for (const Node& key : variable.keys) {
            std::vector<std::string> steps = steps_of(key.text());
            if (steps.size() < 2 || lower_case(steps[0]) != "model")
                key.fail("a variable sets a key under 'model'; give its whole path, as in model.link_failure");
            steps[0] = "model";
            for (const auto& [other, owner] : taken) {
                const auto [mine, theirs] = std::ranges::mismatch(steps, other);
                if (mine == steps.end() || theirs == other.end())
                    key.fail(fmt::format("{} is already set by {}", excerpt(key.text()), excerpt(owner)));
            }
            taken.emplace_back(std::move(steps), name);
        }
        read_range(node, variable);
    }
    if (variables.empty() || variables.size() > most_variables)
        section.fail(fmt::format("a design has 1 to {} variables", most_variables));
    return variables;
}

}  // namespace

double DesignVariable::step() const {
    if (min == max) return 2;
    if (!values.empty()) return 1 / static_cast<double>(values.size() - 1);
    return integer ? 1 / (max - min) : 0;
}

double DesignVariable::snapped(double position) const {
    position = std::clamp(position, 0.0, 1.0);
    if (min == max) return 0;
    const double steps = step() > 0 ? std::round(1 / step()) : 0;
    return steps > 0 ? std::round(position * steps) / steps : position;
}

bool DesignVariable::is_logarithmic() const { return step() == 0 && min > 0 && max >= logarithmic_ratio * min; }

double DesignVariable::value_at(double position) const {
    if (!values.empty()) return values[static_cast<std::size_t>(std::round(position / step()))];
    if (step() > 0) return min + std::round(position * (max - min));
    if (position == 0 || position == 1) return position == 0 ? min : max;
    const double value =
        is_logarithmic() ? std::exp(std::lerp(std::log(min), std::log(max), position)) : std::lerp(min, max, position);
    return std::clamp(rounded(value, is_logarithmic() ? 10 * value : max - min), min, max);
}

Design DesignProblem::snapped(Design design) const {
    for (std::size_t i = 0; i < size(); ++i) design[i] = variables[i].snapped(design[i]);
    return design;
}

std::vector<double> DesignProblem::arguments(const Design& design, double estimate) const {
    std::vector<double> all(size() + 1, estimate);
    for (std::size_t i = 0; i < size(); ++i) all[i] = variables[i].value_at(design[i]);
    return all;
}

std::string DesignProblem::describe(const Design& design) const {
    std::string text;
    for (std::size_t i = 0; i < size(); ++i)
        text += fmt::format("{}{} = {}", i > 0 ? ", " : "", variables[i].name, variables[i].value_at(design[i]));
    return text;
}

Merit DesignProblem::merit(const Design& design, double estimate, double low, double high) const {
    std::vector<double> all = arguments(design, estimate);
    Merit merit{0, (maximize ? -1 : 1) * objective.at(all)};
    if (std::isnan(merit.cost)) return {HUGE_VAL, HUGE_VAL};
    for (const Constraint& constraint : constraints) {
        all.back() = low;
        const double at_low = violation_of(constraint.excess, all);
        all.back() = high;
        merit.violation += std::max(at_low, violation_of(constraint.excess, all));
    }
    return merit;
}

Merit DesignProblem::merit_without_estimate(const Design& design) const {
    const std::vector<double> all = arguments(design, 0);
    Merit merit{0, uses_estimate(objective) ? -HUGE_VAL : (maximize ? -1 : 1) * objective.at(all)};
    if (std::isnan(merit.cost)) return {HUGE_VAL, HUGE_VAL};
    for (const Constraint& constraint : constraints)
        merit.violation += uses_estimate(constraint.excess) ? 0 : violation_of(constraint.excess, all);
    return merit;
}

std::optional<double> DesignProblem::target(const Constraint& constraint, const Design& design) const {
    const auto is_broken = [&](double log_estimate) {
        return constraint.excess.at(arguments(design, std::exp(log_estimate))) > 0;
    };
    double low = -690;
    double high = 690;
    if (is_broken(low) == is_broken(high)) return std::nullopt;
    while (high - low > 1e-12) (is_broken((low + high) / 2) == is_broken(low) ? low : high) = (low + high) / 2;
    return rounded(std::exp(low), std::exp(low));
}

DesignProblem read_design_problem(const Node& section, const FormulaLanguage& language) {
    section.expect_keys({"variables", "minimize", "maximize", "constraints"});
    DesignProblem problem{read_variables(section.at("variables"))};
    FormulaLanguage::Names names;
    for (const DesignVariable& variable : problem.variables) names.push_back(variable.name);
    names.emplace_back("estimate");

    problem.maximize = section.find("maximize").has_value();
    if (problem.maximize && section.find("minimize"))
        section.at("maximize").fail("give either 'minimize' or 'maximize', not both");
    const Node objective = section.at(problem.maximize ? "maximize" : "minimize");
    problem.objective_text = objective.text();
    problem.objective = language.value(objective, names);
    bool is_used = problem.uses_estimate(problem.objective);
    for (const Node& node : section.find("constraints") ? section.at("constraints").items() : std::vector<Node>()) {
        for (Formula& excess : language.excesses(node, names)) {
            is_used = is_used || problem.uses_estimate(excess);
            problem.constraints.push_back({node.text(), std::move(excess)});
        }
    }
    if (!is_used)
        section.fail("neither the objective nor a constraint uses 'estimate'; add one such as \"estimate <= 1e-6\"");
    return problem;
}

}  // namespace rarely
