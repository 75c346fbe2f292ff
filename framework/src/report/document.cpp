#include "report/document.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "report/scenario_text.hpp"
#include "report/wording.hpp"

namespace rarely {
namespace {

/// Whether positive values span so wide a range that only a logarithmic axis shows them all.
bool spans_decades(const std::vector<double>& values) {
    if (values.empty()) return false;
    const auto [low, high] = std::minmax_element(values.begin(), values.end());
    return *low > 0 && *high >= 50 * *low;
}

/// Every design of a sweep has much the same estimate; what differs is its objective.
double swept_value(const Result& result) {
    return (is_design(result) ? result.best_value : value_of(result)).value_or(0);
}

Chart levels_chart(const Result& result) {
    Series levels{"level"};
    Series best{"best so far"};
    for (const Level& level : result.levels) {
        levels.x.push_back(static_cast<double>(levels.x.size() + 1));
        levels.y.push_back(level.gamma);
        best.y.push_back(level.best_value.value_or(NAN));
    }
    best.x = levels.x;
    if (!is_optimisation(result)) {
        return {.key = "levels",
                .title = "The levels on the way to the event",
                .note = "Each level is a milder event, from which the search reached the next.",
                .x = {"level number"},
                .y = {"threshold", spans_decades(levels.y)},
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

Chart sweep_chart(const Stored& stored, const std::string& quantity) {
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
        const double value = swept_value(*result);
        curve.x.push_back(x);
        curve.y.push_back(value);
        curve.low.push_back(result->interval && !is_design(*result) ? result->interval->low : value);
        curve.high.push_back(result->interval && !is_design(*result) ? result->interval->high : value);
    }
    return {.key = "sweep",
            .title = "The " + quantity,
            .note = "The band is the confidence interval; it may be thinner than the line.",
            .x = {numeric ? stored.sweep_key : "row of the table", spans_decades(curve.x)},
            .y = {quantity.starts_with("probability") ? "probability" : quantity, spans_decades(curve.y)},
            .series = {curve}};
}

/// These explain how the answer was found, and not the system.
bool is_of_method(std::string_view key) {
    constexpr std::array keys{
        "convergence", "path",           "regions", "designs",     "components",    "repairs", "design_point_index",
        "listed_cuts", "unlisted_share", "tilts",   "learnt_tilt", "lundberg_root", "warm_up", "gain_std_error",
        "calls",       "recalled"};
    return std::ranges::count(keys, key) > 0;
}

bool is_of_method(const Table& table) { return table.key != "components" && is_of_method(table.key); }

void add_model(const StoredRun& run, const std::string& heading, Document& document) {
    if (!run.description.empty() || !assumptions_of(run.result).empty()) document.parts.emplace_back(Heading{heading});
    if (!assumptions_of(run.result).empty()) document.parts.emplace_back(Paragraph{assumptions_of(run.result)});
    if (!run.description.empty()) document.parts.emplace_back(Verbatim{run.description});
}

void add_drivers(const Result& result, const std::string& heading, Document& document) {
    auto& parts = document.parts;
    const std::size_t before = parts.size();
    for (const Table& table : result.tables) {
        if (!is_of_method(table)) parts.emplace_back(table);
    }
    parts.insert(parts.end(), result.drawings.begin(), result.drawings.end());
    for (Chart chart : result.charts) {
        if (chart.key == "threshold" && !chart.series.empty() && chart.series[0].low.empty())
            chart.note =
                "Only the point at the event's own threshold is an estimate. The others come from the search, and can "
                "be out by a factor of 100.";
        if (!is_of_method(chart.key)) parts.emplace_back(std::move(chart));
    }
    if (parts.size() > before) parts.insert(parts.begin() + static_cast<std::ptrdiff_t>(before), Heading{heading});
}

void add_method(const Result& result, Document& document) {
    auto& parts = document.parts;
    parts.emplace_back(Heading{method_heading});
    parts.emplace_back(Paragraph{effort_sentence(result)});
    for (const std::string& sentence : evidence_sentences(result)) parts.emplace_back(Paragraph{sentence});
    parts.emplace_back(facts_table(result, true));
    for (const Table& table : result.tables) {
        if (is_of_method(table)) parts.emplace_back(table);
    }
    // Under noise, an iteration's best is mostly its luck.
    if (result.levels.size() > 1 && !(is_optimisation(result) && result.interval))
        parts.emplace_back(levels_chart(result));
    for (const Chart& chart : result.charts) {
        if (is_of_method(chart.key) && chart.key != "designs") parts.emplace_back(chart);
    }
}

void add_run(const StoredRun& run, Document& document) {
    const Result& result = run.result;
    for (const char* key : {"meaning", "requirement", "mode_search"}) {
        if (!note_of(result, key).empty()) document.meanings.push_back(note_of(result, key));
    }
    if (!result.best.empty()) document.parts.emplace_back(best_table(result));
    document.parts.emplace_back(facts_table(result, false));
    for (const Chart& chart : result.charts) {
        if (chart.key == "designs") document.parts.emplace_back(chart);
    }
    add_model(run, "The model", document);
    add_drivers(result, is_optimisation(result) ? "The solution in detail" : "What drives it", document);
    add_method(result, document);
}

/// What all the runs' quantities have in common, since a sweep may change a number in them.
std::string swept_quantity(const Stored& stored) {
    if (is_design(stored.runs.front().result)) return "best objective";
    std::string common = stored.runs.front().result.quantity;
    for (const StoredRun& run : stored.runs) {
        const std::string& own = run.result.quantity;
        if (own == stored.runs.front().result.quantity || common.find(stored.sweep_key) != std::string::npos) continue;
        const std::size_t head =
            common.rfind(' ', static_cast<std::size_t>(std::ranges::mismatch(common, own).in1 - common.begin()) - 1);
        const auto same_end = static_cast<std::size_t>(
            std::mismatch(common.rbegin(), common.rend(), own.rbegin(), own.rend()).first - common.rbegin());
        const std::size_t tail =
            std::min(common.find(' ', std::max(common.size() - same_end, head + 1)), common.size());
        common = common.substr(0, head + 1) + "[" + stored.sweep_key + "]" + common.substr(tail);
    }
    return common.empty() ? "result" : shortened(common, 240);
}

void add_origin(const Stored& stored, Document& document) {
    const bool has_scenario = stored.scenario_json != "{}";
    document.parts.emplace_back(Heading{has_scenario ? "To repeat this run" : "This run"});
    std::string text = fmt::format("Made by rarely {}{}", stored.version, stored.date ? " on " + *stored.date : "");
    if (has_scenario)
        text += fmt::format(
            " with seed {}. Save the scenario below as scenario.yaml beside the files that it names, and run: rarely "
            "run scenario.yaml",
            stored.runs.front().seed);
    document.parts.emplace_back(Paragraph{text});
    Table files{.key = "files", .title = "", .columns = {"data file", "SHA-1"}};
    for (const auto& [name, sha1] : stored.files.value_or(std::vector<DataFile>())) files.rows.push_back({name, sha1});
    document.parts.emplace_back(std::move(files));
    const std::string scenario = as_yaml(stored.scenario_json);
    if (has_scenario) document.parts.emplace_back(Verbatim{scenario, scenario.size() > 2000 ? "The scenario" : ""});
}

void add_sweep(const Stored& stored, Document& document) {
    const auto doubted =
        std::count_if(stored.runs.begin(), stored.runs.end(), [](const StoredRun& run) { return !run.result.trusted; });
    const auto by_value = [](const StoredRun& a, const StoredRun& b) {
        return swept_value(a.result) < swept_value(b.result);
    };
    const auto [low, high] = std::minmax_element(stored.runs.begin(), stored.runs.end(), by_value);
    document.answer =
        fmt::format("Over {} values of {}, the {} runs from {} to {}.", stored.runs.size(), stored.sweep_key,
                    swept_quantity(stored), number(swept_value(low->result), 3), number(swept_value(high->result), 3));
    document.verdict =
        doubted > 0 ? fmt::format("Not trusted at {} of the values.", doubted) : "Trusted at every value.";
    document.parts = {sweep_chart(stored, swept_quantity(stored)), sweep_table(stored)};
    const std::string place = fmt::format(", at {} = {}", stored.sweep_key, cell_text(high->sweep_value));
    add_model(*high, "The model" + place, document);
    document.parts.emplace_back(facts_table(high->result, false));
    add_drivers(high->result, "What drives it" + place, document);
}

}  // namespace

Table levels_table(const Result& result) {
    const bool optimised = is_optimisation(result);
    Table table{
        .key = "levels",
        .title = optimised ? "Iterations" : "Levels: milder events by which the search climbed",
        .columns = {optimised ? "iteration" : "level", optimised ? "worst of the elite" : "threshold", "samples"}};
    if (optimised) table.columns.emplace_back("best");
    for (const Level& level : result.levels)
        table.rows.push_back(
            {static_cast<double>(table.rows.size() + 1), level.gamma, level.samples, level.best_value.value_or(NAN)});
    return table;
}

std::string assumptions_of(const Result& result) {
    std::string own = note_of(result, "assumptions");
    if (!result.interval || result.exact) return own;
    return own + (own.empty() ? "" : " ") +
           "The interval covers the error of the calculation alone, and none in the model or its data.";
}

Table facts_table(const Result& result, bool of_method) {
    Table table{.key = "facts", .title = "", .columns = {"", ""}};
    for (const Fact& fact : result.facts) {
        if (fact.label.empty() || is_of_method(fact.key) != of_method) continue;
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
        const auto add_column = [&](const std::string& name, const std::string& text) {
            if (text.empty()) return;
            if (std::ranges::count(table.columns, name) == 0) table.columns.push_back(name);
            table.rows.back().resize(table.columns.size());
            table.rows
                .back()[static_cast<std::size_t>(std::ranges::find(table.columns, name) - table.columns.begin())] =
                text;
        };
        add_column("best", shortened(best_text(result), 80));
        const auto downtime = std::ranges::find(result.facts, "downtime", &Fact::key);
        if (downtime != result.facts.end()) add_column(downtime->label, cell_text(downtime->value));
        add_column("requirement met", note_of(result, "requirement_met"));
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
        const std::string met = note_of(run.result, "requirement_met");
        if (!run.result.target_met || (!stored.is_sweep() && !met.empty() && met != "yes"))
            document.standing = std::max(document.standing, Document::Standing::short_of_target);
        if (!run.result.trusted) document.standing = Document::Standing::doubted;
    }
    stored.is_sweep() ? add_sweep(stored, document) : add_run(first, document);
    add_origin(stored, document);
    return document;
}

}  // namespace rarely
