#include <fmt/core.h>

#include <algorithm>

#include "report/document.hpp"
#include "report/formats.hpp"
#include "report/wording.hpp"

namespace rarely {
namespace {

std::string escaped(std::string_view text) {
    std::string safe;
    for (const char letter : printable(text)) {
        if (letter == '<' || letter == '>' || letter == '&') {
            safe += letter == '<' ? "&lt;" : letter == '>' ? "&gt;" : "&amp;";
            continue;
        }
        if (std::string_view("\\`*_[]|#~$").find(letter) != std::string_view::npos) safe += '\\';
        safe += letter == '\n' ? ' ' : letter;
    }
    return safe;
}

std::string markdown(const Heading& heading) { return "## " + escaped(heading.text) + "\n\n"; }

std::string markdown(const Paragraph& paragraph) { return escaped(paragraph.text) + "\n\n"; }

/// An indented block, which no text inside it can end.
std::string markdown(const Verbatim& verbatim) {
    std::string text = "    ";
    for (const char letter : printable(verbatim.text)) text += letter == '\n' ? "\n    " : std::string(1, letter);
    return text + "\n\n";
}

std::string markdown(const Table& table) {
    if (table.rows.empty()) return "";
    const std::size_t shown = std::min(table.rows.size(), most_rows);
    std::string text = table.title.empty() ? "|" : "### " + escaped(table.title) + "\n\n|";
    for (const std::string& column : table.columns) text += " " + escaped(column) + " |";
    text += "\n|";
    for (std::size_t column = 0; column < table.columns.size(); ++column)
        text += is_numeric(table, column) ? " ---: |" : " --- |";
    for (std::size_t row = 0; row < shown; ++row) {
        text += "\n|";
        for (std::size_t column = 0; column < table.columns.size(); ++column)
            text += " " + escaped(cell_text(table, row, column)) + " |";
    }
    if (shown < table.rows.size())
        text += fmt::format("\n\nThe stored result has {} more rows.", table.rows.size() - shown);
    return text + "\n\n" + (table.note.empty() ? "" : escaped(table.note) + "\n\n");
}

/// A chart becomes a table of some of its points.
std::string markdown(const Chart& chart) {
    if (chart.key == "sweep" || chart.key == "designs" || chart.series.empty()) return "";
    Table table{.key = chart.key, .title = chart.title, .note = chart.note, .columns = {chart.x.label}};
    const std::vector<double>& x = chart.series.front().x;
    for (const Series& series : chart.series)
        table.columns.push_back(chart.series.size() > 1 ? series.name : chart.y.label);
    const Series& first = chart.series.front();
    const bool is_banded = chart.series.size() == 1 && first.low.size() == x.size() && first.high.size() == x.size();
    if (is_banded) table.columns.insert(table.columns.end(), {"low", "high"});
    const std::size_t stride = x.size() / 12 + 1;
    for (std::size_t i = x.empty() ? 0 : (x.size() - 1) % stride; i < x.size(); i += stride) {
        table.rows.push_back({x[i]});
        for (const Series& series : chart.series)
            table.rows.back().push_back(
                i < series.y.size() && series.x == x ? Cell(number(series.y[i], is_banded ? 3 : 4)) : Cell(""));
        if (is_banded)
            table.rows.back().insert(table.rows.back().end(), {number(first.low[i], 3), number(first.high[i], 3)});
    }
    return markdown(table);
}

std::string markdown(const Drawing& /*drawing*/) { return ""; }

}  // namespace

std::string markdown_report(const Stored& stored) {
    const Document document = compose(stored);
    std::string text = fmt::format("# {}\n\n**{}**\n\n", escaped(document.title), escaped(document.answer));
    for (const std::string& meaning : document.meanings) text += escaped(meaning) + "\n\n";
    text += escaped(document.verdict) + "\n\n";
    for (const std::string& warning : document.warnings) text += "> " + escaped(warning) + "\n\n";
    for (const auto& part : document.parts) text += std::visit([](const auto& held) { return markdown(held); }, part);
    text.pop_back();
    return text;
}

}  // namespace rarely
