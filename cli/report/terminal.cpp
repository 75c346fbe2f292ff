#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "report/document.hpp"
#include "report/formats.hpp"
#include "report/wording.hpp"

namespace rarely::cli {
namespace {

constexpr std::size_t line_width = 100;

std::string wrapped(std::string_view text) {
    std::string lines;
    while (text.size() > line_width && text.rfind(' ', line_width) != std::string_view::npos) {
        const std::size_t end = text.rfind(' ', line_width);
        lines.append(text.substr(0, end)) += '\n';
        text.remove_prefix(end + 1);
    }
    return lines.append(text) += '\n';
}

/// The first rows, and with `with_last` the last one too.
std::string aligned(const Table& table, std::size_t most, bool with_last = false) {
    if (table.rows.empty()) return "";
    const bool cut = table.rows.size() > most + 1;
    std::vector<std::size_t> chosen(cut ? most : table.rows.size());
    std::iota(chosen.begin(), chosen.end(), 0);
    if (cut && with_last) chosen.push_back(table.rows.size() - 1);
    std::vector<std::string> lines(chosen.size() + 1);
    for (std::size_t column = 0; column < table.columns.size(); ++column) {
        std::vector<std::string> cells{table.columns[column]};
        for (const std::size_t row : chosen) cells.push_back(shortened(cell_text(table, row, column), 76));
        std::size_t width = 0;
        for (const std::string& cell : cells) width = std::max(width, width_of(cell));
        for (std::size_t i = 0; i < cells.size(); ++i) {
            const std::string padding(width - width_of(cells[i]), ' ');
            lines[i] += "  " + (is_numeric(table, column) ? padding + cells[i] : cells[i] + padding);
        }
    }
    if (cut)
        lines.insert(lines.end() - (with_last ? 1 : 0),
                     fmt::format("  ... {} more", table.rows.size() - chosen.size()));
    std::string text = table.title.empty() ? "" : table.title + "\n";
    for (std::string& line : lines) {
        line.erase(line.find_last_not_of(' ') + 1);
        if (!line.empty()) text += line + "\n";
    }
    return text + "\n";
}

}  // namespace

std::string terminal_summary(const Stored& stored, bool brief) {
    const Result& result = stored.runs.front().result;
    std::string text = brief ? "" : stored.name + "\n\n";
    if (stored.is_sweep()) return printable(text + aligned(sweep_table(stored), stored.runs.size()));
    if (brief) return printable(answer_sentence(result) + "\n");
    text += aligned(levels_table(result), is_optimisation(result) ? 4 : 12, true);
    for (const Table& table : result.tables) text += aligned(table, 5);
    text += aligned(facts_table(result), 12) + aligned(best_table(result), 20);
    return printable(text + wrapped(answer_sentence(result)) + wrapped(verdict_sentence(result)) +
                     wrapped(effort_sentence(result)));
}

}  // namespace rarely::cli
