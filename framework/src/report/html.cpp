#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "report/document.hpp"
#include "report/formats.hpp"
#include "report/svg.hpp"
#include "report/wording.hpp"

namespace rarely {
namespace {

constexpr std::string_view style = R"(
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2530; background: #fff; max-width: 760px; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.6rem; line-height: 1.25; margin: 0 0 1rem }
h2 { font-size: 1.2rem; margin: 2rem 0 .6rem; border-bottom: 1px solid #d5dbe1; break-after: avoid }
h3 { font-size: 1rem; margin: 1.4rem 0 .3rem; break-after: avoid }
header { border-left: 5px solid #2c7a4b; background: #f1f8f3; padding: .7rem 1rem }
header.short { border-color: #b7791f; background: #fdf7ea }
header.doubted { border-color: #c0392b; background: #fdf0ee }
header p { margin: .3rem 0 }
#answer { font-size: 1.15rem; font-weight: 600 }
#answer span { display: inline-block }
.note { color: #566372; font-size: .87rem; margin: .3rem 0 }
pre { font-size: .85rem; white-space: pre-wrap; background: #f5f7f9; padding: .6rem .8rem }
table { border-collapse: collapse; width: 100%; font-size: .9rem; font-variant-numeric: tabular-nums; margin: .4rem 0 }
th, td { text-align: left; padding: .2rem .5rem; border-bottom: 1px solid #e6eaee }
th { color: #566372; font-weight: 600; overflow-wrap: normal; vertical-align: bottom }
td { min-width: 4em }
th:first-child { overflow-wrap: anywhere }
td.number { white-space: nowrap; min-width: 0 }
.number { text-align: right }
.bar { display: inline-block; width: 44px; height: .6em; margin-left: .5em; background: #e6eaee }
.bar i { display: block; height: 100%; background: #2563a8 }
figure { margin: 0 }
figure, tr { break-inside: avoid }
svg { width: 100%; height: auto; font-size: 12px; fill: #1c2530 }
svg .halo { paint-order: stroke; stroke: #fff; stroke-width: 3px; stroke-linejoin: round }
.narrow { display: none }
label { color: #2563a8; font-size: .87rem; cursor: pointer }
@media screen {
  .table { overflow-x: auto }
  .table:has(input:not(:checked)) .more, .folded:has(input:not(:checked)) pre { display: none }
}
@media screen and (max-width: 560px) {
  body { margin-top: 1rem; padding: 0 .6rem }
  table { font-size: .78rem }
  th, td { padding: .2rem .25rem }
  .bar, .wide { display: none }
  .narrow { display: block }
}
@media print {
  body { margin: 0; max-width: none; print-color-adjust: exact }
  label { display: none }
  svg { max-height: 9cm }
}
)";

std::string note(const std::string& text) {
    return text.empty() ? "" : "<p class=\"note\">" + escape_markup(text) + "</p>\n";
}

/// Each is drawn twice, since a phone would shrink the labels of the wide one past reading.
std::string figure(const std::string& title, const std::function<std::string(double)>& draw,
                   const std::string& remark) {
    constexpr double wide = 760;
    constexpr double narrow = 380;
    const std::string svg = draw(wide);
    if (svg.empty()) return "";
    return fmt::format("<figure><h3>{}</h3>\n<div class=\"wide\">{}</div><div class=\"narrow\">{}</div>{}</figure>\n",
                       escape_markup(title), svg, draw(narrow), note(remark));
}

/// On a screen it unfolds what its parent hides; paper shows that anyway.
std::string switch_for(const std::string& text) {
    return "<label><input type=\"checkbox\"> " + escape_markup(text) + "</label>";
}

std::string rows_html(const Table& table, std::size_t open, std::size_t end) {
    const auto alignment = [&](std::size_t column) { return is_numeric(table, column) ? " class=\"number\"" : ""; };
    std::string text = "<table>";
    if (std::any_of(table.columns.begin(), table.columns.end(),
                    [](const std::string& name) { return !name.empty(); })) {
        text += "<thead><tr>";
        for (std::size_t column = 0; column < table.columns.size(); ++column)
            text += fmt::format("<th{}>{}</th>", alignment(column), escape_markup(table.columns[column]));
        text += "</tr></thead>";
    }
    for (std::size_t row = 0; row < end; ++row) {
        text += row < open ? "\n<tr>" : "\n<tr class=\"more\">";
        for (std::size_t column = 0; column < std::min(table.columns.size(), table.rows[row].size()); ++column) {
            text += fmt::format("<td{}>{}", alignment(column), escape_markup(cell_text(table, row, column)));
            if (const double* share = std::get_if<double>(&table.rows[row][column]);
                share != nullptr && is_share(table, column)) {
                text += fmt::format(R"(<span class="bar"><i style="width:{:.0f}%"></i></span>)",
                                    *share > 0 ? 100 * std::min(*share, 1.0) : 0.0);
            }
            text += "</td>";
        }
        text += "</tr>";
    }
    return text + "</table>\n";
}

std::string html(const Table& table) {
    if (table.rows.empty()) return "";
    const std::size_t count = table.rows.size();
    const std::size_t open = count <= 20 || table.key == "sweep" ? count : 12;
    const std::size_t shown = std::min(count, most_rows);
    return fmt::format(
        "{}<div class=\"table\">{}{}</div>\n{}{}",
        table.title.empty() ? "" : "<h3>" + escape_markup(table.title) + "</h3>\n", rows_html(table, open, shown),
        open < shown ? switch_for(fmt::format("Show {} more rows", shown - open)) : "",
        note(shown < count ? fmt::format("The stored result has {} more rows.", count - shown) : ""), note(table.note));
}

std::string html(const Heading& heading) { return "<h2>" + escape_markup(heading.text) + "</h2>\n"; }
std::string html(const Paragraph& paragraph) { return "<p>" + escape_markup(paragraph.text) + "</p>\n"; }
std::string html(const Chart& chart) {
    return figure(chart.title, std::bind_front(chart_svg, std::cref(chart)), chart.note);
}
std::string html(const Drawing& drawing) {
    return figure(drawing.title, std::bind_front(drawing_svg, laid_out(drawing)), drawing.note);
}

std::string html(const Verbatim& verbatim) {
    const std::string block = "<pre>" + escape_markup(verbatim.text) + "</pre>\n";
    return verbatim.label.empty()
               ? block
               : fmt::format("<div class=\"folded\">{}{}</div>\n", switch_for(verbatim.label), block);
}

/// A browser would break 1e-9 at its hyphen.
std::string unbroken_words(const std::string& sentence) {
    std::string html;
    for (std::size_t start = 0; start < sentence.size();) {
        const std::size_t end = std::min(sentence.find(' ', start), sentence.size());
        const std::string word = escape_markup(sentence.substr(start, end - start));
        html += (start > 0 ? " " : "") + (word.find("e-") == word.npos ? word : "<span>" + word + "</span>");
        start = end + 1;
    }
    return html;
}

}  // namespace

std::string escape_markup(std::string_view text) {
    std::string safe;
    for (const char letter : printable(text)) {
        switch (letter) {
            case '<':
                safe += "&lt;";
                break;
            case '>':
                safe += "&gt;";
                break;
            case '&':
                safe += "&amp;";
                break;
            case '"':
                safe += "&quot;";
                break;
            default:
                safe += letter;
        }
    }
    return safe;
}

std::string html_report(const Stored& stored) {
    const Document document = compose(stored);
    const char* standing = document.standing == Document::Standing::doubted ? "doubted"
                           : document.standing == Document::Standing::sound ? "sound"
                                                                            : "short";
    std::string page = fmt::format(R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{0}</title>
<style>{1}</style></head>
<body><h1>{0}</h1>
<header class="{2}"><p id="answer">{3}</p>
)",
                                   escape_markup(document.title), style, standing, unbroken_words(document.answer));
    for (const std::string& meaning : document.meanings) page += html(Paragraph{meaning});
    page += "<p id=\"verdict\">" + escape_markup(document.verdict) + "</p>\n";
    for (const std::string& warning : document.warnings) page += html(Paragraph{warning});
    page += "</header>\n";
    for (const auto& part : document.parts) page += std::visit([](const auto& held) { return html(held); }, part);
    return page + "</body></html>\n";
}

}  // namespace rarely
