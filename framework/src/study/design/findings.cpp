#include "study/design/findings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace rarely {
namespace {

double objective_of(const DesignProblem& problem, const Trial& trial) {
    return problem.objective.at(problem.arguments(trial.design, trial.estimate));
}

std::string outcome_of(const DesignProblem& problem, const Trial& trial) {
    if (!trial.refusal.empty()) return "refused: " + trial.refusal;
    const bool meets = problem.merit(trial.design, trial.estimate, trial.estimate, trial.estimate).violation == 0;
    return fmt::format("{}{}{}", trial.is_verdict ? "fresh run: " : "", meets ? "meets" : "breaks",
                       trial.trusted ? "" : ", untrusted");
}

Table designs_table(const DesignTrials& trials) {
    const DesignProblem& problem = trials.problem;
    Table table{.key = "designs",
                .title = "The designs that were tried",
                .note =
                    "The last come first. Most were run only roughly; the outcome holds their estimates against the "
                    "constraints."};
    for (const DesignVariable& variable : problem.variables) table.columns.push_back(variable.name);
    table.columns.insert(table.columns.end(), {"objective", "estimate", "standard error", "outcome"});
    for (auto trial = trials.all().rbegin(); trial != trials.all().rend(); ++trial) {
        const std::vector<double> values = problem.arguments(trial->design, trial->estimate);
        std::vector<Cell>& row = table.rows.emplace_back(values.begin(), values.end() - 1);
        for (const double number : {objective_of(problem, *trial), trial->estimate, trial->std_error})
            row.push_back(trial->refusal.empty() && std::isfinite(number) ? Cell(number) : Cell(""));
        row.emplace_back(outcome_of(problem, *trial));
    }
    return table;
}

Chart designs_chart(const DesignTrials& trials, const Design& best) {
    const DesignProblem& problem = trials.problem;
    const bool is_line = problem.size() == 1;
    const auto abscissa = [&](const Trial& trial) {
        return is_line ? problem.variables[0].value_at(trial.design[0]) : objective_of(problem, trial);
    };
    const bool is_logarithmic =
        std::ranges::none_of(trials.all(), [](const Trial& trial) { return trial.estimate < 0; });
    Chart chart{.key = "designs",
                .title = "The designs that were tried",
                .x = {is_line ? problem.variables[0].name : problem.objective_text,
                      is_line && problem.variables[0].is_logarithmic()},
                .y = {"estimate", is_logarithmic}};
    Series tried{"tried"};
    for (const Trial& trial : trials.all()) {
        if (!trial.refusal.empty() || (is_logarithmic && trial.estimate == 0) || !std::isfinite(abscissa(trial)))
            continue;
        tried.x.push_back(abscissa(trial));
        tried.y.push_back(trial.estimate);
    }
    chart.series.push_back(tried);
    if (tried.x.empty()) return chart;
    chart.series.push_back({"chosen", {abscissa(trials.nearest(best))}, {trials.nearest(best).estimate}});
    const auto [left, right] = std::ranges::minmax(tried.x);
    for (const DesignProblem::Constraint& constraint : problem.constraints) {
        if (const std::optional<double> target = problem.target(constraint, best))
            chart.series.push_back({constraint.text, {left, right}, {*target, *target}});
    }
    return chart;
}

void warn_of_misses(const DesignProblem& problem, const Design& best, Result& result) {
    const double estimate = result.estimate.value_or(0);
    for (const DesignProblem::Constraint& constraint : problem.constraints) {
        const double excess = constraint.excess.at(problem.arguments(best, estimate));
        if (excess <= 0) continue;
        const std::optional<double> target = problem.target(constraint, best);
        result.target_met = false;
        result.stop_reason = "no design was found that meets the constraints";
        result.warnings.insert(
            result.warnings.begin(),
            fmt::format(
                "No design was found that meets \"{}\". This one came nearest: {}. Widen the ranges.", constraint.text,
                target ? fmt::format("its estimate of {:.3g} is {:.3g} times the target", estimate, estimate / *target)
                       : fmt::format("it misses by {:.3g} times the bound", excess)));
    }
}

}  // namespace

std::string describe(const DesignProblem& problem) {
    std::vector<std::string> names;
    names.reserve(problem.size());
    for (const DesignVariable& variable : problem.variables) names.push_back(variable.name);
    std::vector<std::string> constraints;
    constraints.reserve(problem.constraints.size());
    for (const DesignProblem::Constraint& constraint : problem.constraints) constraints.push_back(constraint.text);
    constraints.erase(std::ranges::unique(constraints).begin(), constraints.end());
    return fmt::format("Choose {} to {} {}{}{}.", fmt::join(names, ", "), problem.maximize ? "maximise" : "minimise",
                       problem.objective_text, constraints.empty() ? "" : ", with ", fmt::join(constraints, " and "));
}

Result report_design(const DesignTrials& trials, const DesignChoice& choice, Result verdict) {
    const DesignProblem& problem = trials.problem;
    const Design& best = choice.best.design;
    Result result = std::move(verdict);
    const std::vector<double> values = problem.arguments(best, result.estimate.value_or(0));
    result.best_value = problem.objective.at(values);
    result.best.clear();
    for (std::size_t i = 0; i < problem.size(); ++i) {
        const DesignVariable& variable = problem.variables[i];
        result.best.emplace_back(variable.name, values[i]);
        if (variable.min < variable.max && (values[i] == variable.min || values[i] == variable.max)) {
            result.warnings.push_back(
                fmt::format("{} ends at its {} value, {}. A wider range may hold a better design.", variable.name,
                            values[i] == variable.min ? "least" : "greatest", values[i]));
        }
    }
    for (const Design& design : choice.undecided) {
        result.warnings.push_back(fmt::format(
            "{} would be better, but is too near the target to be judged. A smaller relative_error may decide it.",
            problem.describe(design)));
    }
    warn_of_misses(problem, best, result);
    result.tables.push_back(designs_table(trials));
    result.charts.insert(result.charts.begin(), designs_chart(trials, best));
    result.evaluations = trials.run.evaluations();
    result.seconds = trials.run.seconds();
    return result;
}

}  // namespace rarely
