#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <ranges>

#include "report/document.hpp"
#include "report/formats.hpp"
#include "report/wording.hpp"

namespace rarely {
namespace {

constexpr std::size_t rows_shown = 5;
/// A column of text is not squeezed below this.
constexpr std::size_t narrowest_text = 12;

std::string wrapped(std::string_view text, std::size_t width) {
    std::string lines;
    while (width_of(text) > width) {
        std::size_t end = text.rfind(' ', width);
        if (end == std::string_view::npos) end = shortened(text, width).size() - std::string_view("…").size();
        lines.append(text.substr(0, end)) += '\n';
        text.remove_prefix(end + (text[end] == ' ' ? 1 : 0));
    }
    return text.empty() ? lines : lines.append(text) += '\n';
}

/// Squeezes the columns of text, and then leaves out the last columns, until they fit.
void fit_columns(const Table& table, std::size_t width, std::vector<std::size_t>& widths) {
    while (!widths.empty() && std::accumulate(widths.begin(), widths.end(), 2 * widths.size()) > width) {
        const auto slack = [&](std::size_t column) { return is_numeric(table, column) ? 0 : widths[column]; };
        const std::size_t widest = std::ranges::max(std::views::iota(std::size_t{0}, widths.size()), {}, slack);
        slack(widest) > std::max(narrowest_text, width / 4) ? void(--widths[widest]) : widths.pop_back();
    }
}

/// The first rows, and with `with_last` the last one too.
std::string aligned(const Table& table, std::size_t width, std::size_t most, bool with_last = false) {
    if (table.rows.empty()) return "";
    const bool cut = table.rows.size() > most + 1;
    std::vector<std::size_t> chosen(cut ? most : table.rows.size());
    std::iota(chosen.begin(), chosen.end(), 0);
    if (cut && with_last) chosen.push_back(table.rows.size() - 1);
    std::vector<std::vector<std::string>> columns;
    std::vector<std::size_t> widths;
    for (std::size_t column = 0; column < table.columns.size(); ++column) {
        std::vector<std::string>& cells = columns.emplace_back(1, table.columns[column]);
        for (const std::size_t row : chosen) cells.push_back(shortened(cell_text(table, row, column), width));
        widths.push_back(width_of(std::ranges::max(cells, {}, width_of)));
    }
    fit_columns(table, width, widths);
    std::vector<std::string> lines(chosen.size() + 1);
    for (std::size_t column = 0; column < widths.size(); ++column) {
        for (std::size_t i = 0; i < lines.size(); ++i) {
            const std::string cell = shortened(columns[column][i], widths[column]);
            const std::string padding(widths[column] - width_of(cell), ' ');
            lines[i] += "  " + (is_numeric(table, column) ? padding + cell : cell + padding);
        }
    }
    if (cut)
        lines.insert(lines.end() - (with_last ? 1 : 0),
                     fmt::format("  ... {} more", table.rows.size() - chosen.size()));
    std::string text = "\n" + wrapped(table.title, width);
    for (std::string& line : lines) {
        line.erase(line.find_last_not_of(' ') + 1);
        if (!line.empty()) text += line + "\n";
    }
    return text;
}

}  // namespace

std::string terminal_summary(const Stored& stored, bool brief, std::size_t width) {
    const Result& result = stored.runs.front().result;
    if (brief)
        return printable(stored.is_sweep() ? aligned(sweep_table(stored), ~std::size_t{0}, stored.runs.size()).substr(1)
                                           : answer_sentence(result) + "\n");
    const Document document = compose(stored);
    std::string text = wrapped(document.title, width) + "\n" + wrapped(document.answer, width);
    for (const std::string& meaning : document.meanings) text += wrapped(meaning, width);
    text += wrapped(document.verdict, width);
    if (stored.is_sweep()) return printable(text + aligned(sweep_table(stored), width, stored.runs.size()));
    for (const auto& part : document.parts) {
        if (const auto* heading = std::get_if<Heading>(&part); heading != nullptr && heading->text == method_heading)
            break;
        if (const auto* paragraph = std::get_if<Paragraph>(&part)) text += "\n" + wrapped(paragraph->text, width);
        if (const auto* table = std::get_if<Table>(&part))
            text += aligned(*table, width, table->key == "facts" || table->key == "best" ? 4 * rows_shown : rows_shown);
    }
    if (!is_optimisation(result) || !result.interval) text += aligned(levels_table(result), width, 2, true);
    return printable(text + "\n" + wrapped(effort_sentence(result), width));
}

}  // namespace rarely
