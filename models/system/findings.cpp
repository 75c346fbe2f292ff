#include "system/findings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/describe.hpp"

namespace rarely::models {
namespace {

std::string name_of(const System& system, const Cut& cut) {
    std::vector<std::string> members;
    for (auto at = cut.begin(); at != cut.end();) {
        const auto count = static_cast<std::size_t>(std::count(at, cut.end(), *at));
        const System::Component& own = system.components[*at];
        members.push_back(
            own.copies == 1
                ? own.name
                : fmt::format("{} of {}", count == own.copies ? "all" : "any " + std::to_string(count), own.name));
        at += static_cast<std::ptrdiff_t>(count);
    }
    return members.empty() ? "nothing" : fmt::format("{}", fmt::join(members, "; "));
}

Table cuts_table(const System& system, const std::vector<SystemAnalysis::CutSet>& cuts, double answer) {
    Table table{.key = "cuts", .title = "The likeliest cut sets", .columns = {"cut set", "size"}};
    const bool is_static = cuts[0].probability.has_value();
    table.note = is_static ? "A cut set brings the top down when all its members are down and the rest work. Its "
                             "probability is that of its "
                             "members being down, for one choice of any like copies."
                           : "A cut set can bring the top down if its members are down together, and in the right "
                             "order. The ranking is a rough one.";
    if (is_static) table.columns.insert(table.columns.end(), {"probability", "over the answer"});
    for (const auto& [components, probability] : cuts) {
        std::vector<Cell>& row = table.rows.emplace_back(
            std::vector<Cell>{name_of(system, components), static_cast<double>(components.size())});
        if (probability) row.insert(row.end(), {*probability, *probability / answer});
    }
    return table;
}

Table importance_table(const System& system, const std::vector<double>& importances, bool is_sampled) {
    Table table{.key = "components",
                .title = "The components that matter",
                .note =
                    "If one component failed 10% less often, the system would fail less often by about 10% times its "
                    "importance.",
                .columns = {"component", "importance"}};
    const double step = is_sampled ? 100 : 10'000;
    std::vector<std::size_t> order(importances.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater(), [&](std::size_t component) { return importances[component]; });
    for (const std::size_t component : order) {
        const System::Component& own = system.components[component];
        table.rows.push_back(
            {own.name + (own.copies > 1 ? ", each" : ""), std::round(step * importances[component]) / step + 0.0});
    }
    return table;
}

Chart mission_chart(const System& system, const std::vector<double>& curve) {
    Series series{"unreliability"};
    for (std::size_t point = 0; point < curve.size(); ++point) {
        if (curve[point] <= 0) continue;
        series.x.push_back(system.mission * static_cast<double>(point + 1) / static_cast<double>(curve.size()));
        series.y.push_back(curve[point]);
    }
    return {.key = "mission",
            .title = "The unreliability over the mission",
            .x = {"time"},
            .y = {"probability of having failed", true},
            .series = {series}};
}

}  // namespace

std::string quantity_of(const System& system) {
    const std::string& top = system.name(system.top);
    if (system.measure == Measure::mttf) return "mean time to " + top;
    if (system.measure == Measure::unavailability) return "long-run share of time with " + top;
    return system.mission > 0 ? fmt::format("probability of {} within a time of {:.6g}", top, system.mission)
                              : "probability of " + top;
}

std::string describe(const System& system) {
    std::size_t components = 0;
    std::size_t repaired = 0;
    for (const System::Component& own : system.components) {
        components += own.copies;
        repaired += own.repair.ends() ? own.copies : 0;
    }
    const auto with_memory = static_cast<std::size_t>(std::ranges::count_if(system.gates, &System::Gate::has_memory));
    std::string text = fmt::format("A system of {} and {}; the {}.\n", counted(components, "component"),
                                   counted(system.gates.size(), "gate"), quantity_of(system));
    text +=
        repaired == 0
            ? "Nothing is repaired."
            : fmt::format("Repaired: {}{}.", counted(repaired, "component"),
                          system.crews.empty() ? "" : ", which may wait for " + counted(system.crews.size(), "crew"));
    if (with_memory > 0) text += fmt::format(" The order of events matters to {}.", counted(with_memory, "gate"));
    return text;
}

Result report_findings(const System& system, SystemAnalysis analysis) {
    Result& result = analysis.result;
    const bool has_answer = result.estimate > 0.0;
    if (system.measure == Measure::unavailability && has_answer)
        result.facts.insert(result.facts.begin(), {"availability", "availability", 1 - *result.estimate});
    if (has_answer && !analysis.cuts.empty())
        result.tables.push_back(cuts_table(system, analysis.cuts, *result.estimate));
    if (!analysis.importances.empty())
        result.tables.push_back(importance_table(system, analysis.importances, analysis.importances_are_sampled));
    if (has_answer && !analysis.curve.empty()) result.charts.push_back(mission_chart(system, analysis.curve));
    result.drawings.push_back(draw_tree(system, analysis.importances));
    return result;
}

}  // namespace rarely::models
