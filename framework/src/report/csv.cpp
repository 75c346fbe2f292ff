#include <fmt/format.h>

#include <cmath>

#include "rarely/error.hpp"
#include "report/formats.hpp"
#include "report/wording.hpp"

namespace rarely {
namespace {

std::string field(const Cell& cell) {
    if (cell.index() == 1) return std::isnan(std::get<1>(cell)) ? "" : fmt::format("{}", std::get<1>(cell));
    std::string text = printable(std::get<0>(cell));
    // A spreadsheet would run such a text as a formula; after an apostrophe it stays text.
    if (!text.empty() && text.find_first_of("=+-@") == text.find_first_not_of(" \n")) text.insert(0, "'");
    if (text.find_first_of(",;\"\n") == std::string::npos) return text;
    std::string quoted = "\"";
    for (const char letter : text) quoted.append(letter == '"' ? 2 : 1, letter);
    return quoted + '"';
}

std::string line(const std::vector<Cell>& cells) {
    std::string text;
    for (const Cell& cell : cells) text += (&cell == cells.data() ? "" : ",") + field(cell);
    return text + "\n";
}

/// A sweep's value comes first in each row.
std::string line(const Stored& stored, const Cell& sweep_cell, std::vector<Cell> cells) {
    if (stored.is_sweep()) cells.insert(cells.begin(), sweep_cell);
    return line(cells);
}

}  // namespace

std::string csv_report(const Stored& stored) {
    const bool optimised = stored.runs.front().result.best_value.has_value();
    // The interval belongs to the estimate, where an optimisation has one.
    const bool has_both = optimised && stored.runs.front().result.estimate;
    std::vector<Cell> header{"name",      "method",         optimised && !has_both ? "best_value" : "estimate",
                             "std_error", "relative_error", "low",
                             "high",      "confidence",     "exact",
                             "trusted",   "target_met",     "evaluations",
                             "seconds",   "seed",           "warnings"};
    if (optimised) header.emplace_back("best");
    if (has_both) header.emplace_back("best_value");
    std::string text = line(stored, stored.sweep_key, header);
    const auto flag = [](bool value) { return Cell(value ? "true" : "false"); };
    for (const StoredRun& run : stored.runs) {
        const Result& result = run.result;
        const Interval interval = result.interval.value_or(Interval{NAN, NAN});
        std::vector<Cell> row{stored.name,
                              result.method,
                              value_of(result).value_or(NAN),
                              result.std_error,
                              relative_error_of(result).value_or(NAN),
                              interval.low,
                              interval.high,
                              result.confidence,
                              flag(result.exact),
                              flag(result.trusted),
                              flag(result.target_met),
                              result.evaluations,
                              result.seconds,
                              static_cast<double>(run.seed),
                              fmt::format("{}", fmt::join(result.warnings, " "))};
        if (optimised) row.emplace_back(best_text(result));
        if (has_both) row.emplace_back(result.best_value.value_or(NAN));
        text += line(stored, run.sweep_value, row);
    }
    return text;
}

std::string table_csv(const Stored& stored, const std::string& key) {
    std::string text;
    for (const StoredRun& run : stored.runs) {
        for (const Table& table : run.result.tables) {
            if (table.key != key) continue;
            if (text.empty()) text = line(stored, stored.sweep_key, {table.columns.begin(), table.columns.end()});
            for (const auto& row : table.rows) text += line(stored, run.sweep_value, row);
        }
    }
    if (!text.empty()) return text;
    for (const Table& table : stored.runs.front().result.tables) text += (text.empty() ? "" : ", ") + table.key;
    throw InputError("the result has no table '" + key + "'; it has " + (text.empty() ? "none" : text));
}

}  // namespace rarely
