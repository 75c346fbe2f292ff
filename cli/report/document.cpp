#include "report/document.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "report/scenario_text.hpp"
#include "report/wording.hpp"

namespace rarely::cli {
namespace {

/// Whether positive values span so wide a range that only a logarithmic axis shows them all.
bool spans_decades(const std::vector<double>& values) {
    if (values.empty()) return false;
    const auto [low, high] = std::minmax_element(values.begin(), values.end());
    return *low > 0 && *high >= 50 * *low;
}

Chart levels_chart(const Result& result) {
    Series levels{"level"};
    Series best{result.interval ? "best, with its noise" : "best so far"};
    for (const Level& level : result.levels) {
        levels.x.push_back(static_cast<double>(levels.x.size() + 1));
        levels.y.push_back(level.gamma);
        best.y.push_back(level.best_value.value_or(NAN));
    }
    best.x = levels.x;
    if (!is_optimisation(result)) {
        return {.key = "levels",
                .title = "The levels on the way to the event",
                .note = "Each level is a milder event, from which the next is reached.",
                .x = {"level number"},
                .y = {"level (γ)", spans_decades(levels.y)},
                .series = {levels}};
    }
    std::vector<double> all = levels.y;
    all.insert(all.end(), best.y.begin(), best.y.end());
    return {.key = "levels",
            .title = "Convergence",
            .note = "The level is the worst value among an iteration's elite. It jumps back at a restart.",
            .x = {"iteration"},
            .y = {"objective", spans_decades(all)},
            .series = {best, levels}};
}

Chart sweep_chart(const Stored& stored) {
    const bool numeric = std::all_of(stored.runs.begin(), stored.runs.end(),
                                     [](const StoredRun& run) { return run.sweep_value.index() == 1; });
    std::vector<std::pair<double, const Result*>> points;
    points.reserve(stored.runs.size());
    for (const StoredRun& run : stored.runs) {
        const double x = numeric ? std::get<1>(run.sweep_value) : static_cast<double>(points.size() + 1);
        if (std::isfinite(x) && (run.result.trusted || value_of(run.result) != 0.0))
            points.emplace_back(x, &run.result);
    }
    std::stable_sort(points.begin(), points.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
    Series curve{"result"};
    for (const auto& [x, result] : points) {
        const double value = value_of(*result).value_or(0);
        curve.x.push_back(x);
        curve.y.push_back(value);
        curve.low.push_back(result->interval ? result->interval->low : value);
        curve.high.push_back(result->interval ? result->interval->high : value);
    }
    return {.key = "sweep",
            .title = "The result against " + stored.sweep_key,
            .note = "The band is the confidence interval; it may be thinner than the line.",
            .x = {numeric ? stored.sweep_key : "row of the table", spans_decades(curve.x)},
            .y = {stored.runs.front().result.estimate ? "estimate" : "best value", spans_decades(curve.y)},
            .series = {curve}};
}

void add_run(const StoredRun& run, Document& document) {
    const Result& result = run.result;
    auto& parts = document.parts;
    if (!result.best.empty()) parts.emplace_back(best_table(result));
    for (const Chart& chart : result.charts) {
        if (chart.key == "designs") parts.emplace_back(chart);
    }
    parts.emplace_back(Heading{"The model"});
    parts.emplace_back(Verbatim{run.description});
    if (!result.facts.empty()) parts.emplace_back(facts_table(result));
    parts.insert(parts.end(), result.drawings.begin(), result.drawings.end());
    parts.insert(parts.end(), result.tables.begin(), result.tables.end());
    const auto is_of_method = [](const Chart& chart) { return chart.key == "convergence" || chart.key == "path"; };
    for (const Chart& chart : result.charts) {
        if (!is_of_method(chart) && chart.key != "designs") parts.emplace_back(chart);
    }
    parts.emplace_back(Heading{"How it was found"});
    parts.emplace_back(Paragraph{effort_sentence(result)});
    if (result.levels.size() > 1) parts.emplace_back(levels_chart(result));
    for (const Chart& chart : result.charts) {
        if (is_of_method(chart)) parts.emplace_back(chart);
    }
    const std::vector<std::string> evidence = evidence_sentences(result);
    if (!evidence.empty()) parts.emplace_back(Heading{"The checks"});
    for (const std::string& sentence : evidence) parts.emplace_back(Paragraph{sentence});
}

void add_sweep(const Stored& stored, Document& document) {
    const auto doubted =
        std::count_if(stored.runs.begin(), stored.runs.end(), [](const StoredRun& run) { return !run.result.trusted; });
    const auto by_value = [](const StoredRun& a, const StoredRun& b) {
        return value_of(a.result) < value_of(b.result);
    };
    const auto [low, high] = std::minmax_element(stored.runs.begin(), stored.runs.end(), by_value);
    document.answer =
        fmt::format("Over {} values of {}, the result runs from {} to {}.", stored.runs.size(), stored.sweep_key,
                    number(value_of(low->result).value_or(0)), number(value_of(high->result).value_or(0)));
    document.verdict =
        doubted > 0 ? fmt::format("Not trusted at {} of the values.", doubted) : "Trusted at every value.";
    document.parts = {sweep_chart(stored), sweep_table(stored), Heading{"The model, at the first value"},
                      Verbatim{stored.runs.front().description}};
}

}  // namespace

Table levels_table(const Result& result) {
    const bool optimised = is_optimisation(result);
    Table table{.key = "levels",
                .title = optimised ? "Iterations" : "Levels",
                .columns = {optimised ? "iteration" : "level", "gamma", "samples", optimised ? "best" : "probability"}};
    for (const Level& level : result.levels) {
        table.rows.push_back({static_cast<double>(table.rows.size() + 1), level.gamma, level.samples,
                              (optimised ? level.best_value : level.probability).value_or(NAN)});
    }
    return table;
}

Table facts_table(const Result& result) {
    Table table{.key = "facts", .title = "", .columns = {"", ""}};
    for (const Fact& fact : result.facts) {
        if (fact.label.empty()) continue;
        // An availability needs all its nines.
        const double value = fact.value.index() == 1 ? std::get<1>(fact.value) : 0;
        const int nines = value > 0.99 && value < 1 ? static_cast<int>(-std::log10(1 - value)) : 0;
        table.rows.push_back({fact.label, nines > 0 ? number(value, std::min(nines + 3, 16)) : cell_text(fact.value)});
    }
    return table;
}

Table best_table(const Result& result) {
    Table table{.key = "best", .title = is_design(result) ? "The design" : "The best solution", .columns = {"", ""}};
    for (const auto& [name, entry] : result.best) table.rows.push_back({name, best_text(entry)});
    if (is_design(result)) table.rows.push_back({"objective", best_text(BestEntry(*result.best_value))});
    return table;
}

Table sweep_table(const Stored& stored) {
    Table table{.key = "sweep",
                .title = "Each value",
                .columns = {stored.sweep_key, stored.runs.front().result.estimate ? "estimate" : "best value", "low",
                            "high", "method", "verdict"}};
    for (const StoredRun& run : stored.runs) {
        const Result& result = run.result;
        const Interval interval = result.interval.value_or(Interval{NAN, NAN});
        table.rows.push_back({run.sweep_value, value_of(result).value_or(NAN), interval.low, interval.high,
                              result.method,
                              !result.trusted     ? "not trusted"
                              : result.target_met ? "trusted"
                                                  : "target not met"});
        if (result.best.empty()) continue;
        table.columns.resize(7, "best");
        table.rows.back().emplace_back(shortened(best_text(result), 80));
    }
    return table;
}

Document compose(const Stored& stored) {
    const StoredRun& first = stored.runs.front();
    Document document{.title = stored.name,
                      .answer = answer_sentence(first.result),
                      .verdict = verdict_sentence(first.result),
                      .warnings = warnings_of(stored)};
    if (!stored.complete) document.standing = Document::Standing::short_of_target;
    for (const StoredRun& run : stored.runs) {
        if (!run.result.target_met)
            document.standing = std::max(document.standing, Document::Standing::short_of_target);
        if (!run.result.trusted) document.standing = Document::Standing::doubted;
    }
    stored.is_sweep() ? add_sweep(stored, document) : add_run(first, document);
    document.parts.emplace_back(Heading{"To repeat this run"});
    document.parts.emplace_back(Paragraph{
        fmt::format("Made by rarely {} with seed {}. Save the scenario below as scenario.yaml beside the files "
                    "that it names, and run: rarely run scenario.yaml",
                    stored.version, first.seed)});
    const std::string scenario = as_yaml(stored.scenario_json);
    document.parts.emplace_back(Verbatim{scenario, scenario.size() > 2000 ? "The scenario" : ""});
    return document;
}

}  // namespace rarely::cli
