// Graphs as rows of links: CSV as spreadsheets save it, and lists whose fields are parted by blanks.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "graph/graph_file.hpp"
#include "rarely/csv.hpp"
#include "rarely/error.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t max_columns = 256;
constexpr int max_title_rows = 20;

struct Layout {
    char delimiter = ' ';
    std::vector<std::string> names = {};
    std::size_t from = 0;
    std::size_t to = 1;
    /// Empty when the file has none.
    CsvRow header = {};
};

bool all_digits(std::string_view text) {
    return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

/// In a table "#1,#2" is a link.
bool looks_like_comment(const CsvRow& row) {
    return row.hashed && (row.width == 1 || row[0] == "#" || row[0].starts_with("# "));
}

std::optional<CsvRow> next_but_comments(CsvReader& rows) {
    std::optional<CsvRow> row = rows.next();
    while (row && looks_like_comment(*row) && ((*row)[0] != "#" || row->width == 1)) row = rows.next();
    return row;
}

std::optional<Layout> as_header(const CsvRow& row, char delimiter) {
    constexpr std::array<std::array<std::string_view, 2>, 14> pairs{{{"from", "to"},
                                                                     {"source", "target"},
                                                                     {"source", "destination"},
                                                                     {"src", "dst"},
                                                                     {"src", "dest"},
                                                                     {"origin", "destination"},
                                                                     {"fromnode", "tonode"},
                                                                     {"frombus", "tobus"},
                                                                     {"fbus", "tbus"},
                                                                     {"node1", "node2"},
                                                                     {"nodea", "nodeb"},
                                                                     {"fromid", "toid"},
                                                                     {"bus0", "bus1"},
                                                                     {"bus1", "bus2"}}};
    Layout layout{.delimiter = delimiter, .header = row};
    std::vector<std::string> bare;
    bare.reserve(row.fields.size());
    for (const std::string& field : row.fields) bare.push_back(bare_name(layout.names.emplace_back(lower_case(field))));
    for (const auto& [from, to] : pairs) {
        layout.from = static_cast<std::size_t>(std::find(bare.begin(), bare.end(), from) - bare.begin());
        layout.to = static_cast<std::size_t>(std::find(bare.begin(), bare.end(), to) - bare.begin());
        if (layout.from < bare.size() && layout.to < bare.size()) return layout;
    }
    return std::nullopt;
}

/// Whether what looks like a header is a link between nodes with such names as "source" and "target".
bool is_link_after_all(const Layout& layout, CsvReader rows, GraphFile& graph) {
    const CsvRow& header = layout.header;
    if (header.fields.size() > 3 || std::max(layout.from, layout.to) > 1) return false;
    if (header[2].starts_with('{') || parse_number(header[2]).value_or(HUGE_VAL) <= 1) return true;
    if (!header[2].empty() && !parse_number(header[2]) && !has_decimal_comma(header[2])) return false;
    bool above = false;
    bool below = false;
    while (const auto row = next_but_comments(rows)) {
        const auto is_end = [&](std::string_view name) { return name == header[0] || name == header[1]; };
        if (row->fields == header.fields || row->fields.size() < 2 || !(is_end((*row)[0]) || is_end((*row)[1])))
            continue;
        (row->line < header.line ? above : below) = true;
    }
    if (above || (below && header.fields.size() == 3)) return true;
    if (below)
        graph.warn(
            "header", header.line,
            "this row counts as the header, although nodes have these names; if it is a link, put from,to above it");
    return false;
}

void check_header(const Layout& layout, const GraphFile& graph) {
    if (layout.names.size() > max_columns) graph.fail(layout.header.line, "a table may have at most 256 columns");
    for (const std::string& name : layout.names) {
        if (!name.empty() && std::count(layout.names.begin(), layout.names.end(), name) > 1)
            graph.fail(layout.header.line, "the column " + excerpt(name) + " is repeated");
    }
}

void add_link(const CsvRow& row, const Layout& layout, GraphFile& graph) {
    if (row.fields.size() > layout.names.size()) {
        graph.fail(
            row.line,
            fmt::format("this row has {} fields where {} are expected; {}", row.fields.size(), layout.names.size(),
                        layout.delimiter == ' ' ? "put a name with blanks in quotes"
                                                : "a decimal comma, or a name with a comma, needs quotes"));
    }
    if (row[layout.from].empty() || row[layout.to].empty())
        graph.fail(row.line, "a link needs a node at each end, but this row begins " + excerpt(row[0]));
    if (row.width > 2 && row.width < layout.header.fields.size()) {
        graph.warn("short row", row.line,
                   fmt::format("this row has {} fields under a header of {}, so its last counts as {}", row.width,
                               layout.names.size(), excerpt(layout.names[row.width - 1])));
    }
    GraphFile::Link link{graph.vertex(row[layout.from], row.line), graph.vertex(row[layout.to], row.line), row.line};
    for (std::size_t column = 0; column < row.fields.size(); ++column) {
        if (column == layout.from || column == layout.to || row[column].empty()) continue;
        if (layout.header.fields.empty() && row[column].starts_with('{') && row[column].ends_with('}')) {
            parse_python_dict(row[column], link, graph);
            continue;
        }
        const bool short_row = column + 2 == row.fields.size() && column + 1 != layout.from && column + 1 != layout.to;
        if (layout.delimiter == ',' && short_row && row[column] == "0" && all_digits(row[column + 1]) &&
            row[column + 1].starts_with('0') && row[column + 1].size() > 1) {
            graph.fail(row.line,
                       fmt::format("a comma seems to split the number 0,{}; write a decimal point", row[column + 1]));
        }
        graph.decimal_commas |= has_decimal_comma(row[column]);
        graph.has_unnamed_field |= layout.header.fields.empty();
        graph.set(link.attributes, layout.names[column], row[column], row.line);
    }
    graph.add(std::move(link));
}

/// A row of the table's own shape that begins with "# " may be a link that was commented out, or a link numbered so.
bool is_comment(const CsvRow& row, const Layout& layout, GraphFile& graph) {
    if (!looks_like_comment(row)) return false;
    if (row.width != layout.names.size() || row[layout.to].empty()) return true;
    const bool numbered = std::min(layout.from, layout.to) > 0 && all_digits(trim(row[0].substr(1)));
    graph.warn(numbered ? "hashed link" : "hashed comment", row.line,
               numbered
                   ? "rows like this begin with '#' but count as links; delete those that are commented out"
                   : "rows like this begin with '#' and count as comments; if one is a link, quote its first field");
    return !numbered;
}

void add_links(CsvReader& rows, const Layout& layout, GraphFile& graph) {
    while (const auto row = rows.next()) {
        if (row->fields != layout.header.fields && !is_comment(*row, layout, graph)) add_link(*row, layout, graph);
    }
}

/// Finds the header, below any title and with any delimiter, and reads the rows under it.
bool read_with_header(std::string_view text, std::string_view delimiters, GraphFile& graph) {
    for (const char delimiter : delimiters) {
        CsvReader rows(text, graph.name, delimiter);
        std::optional<Layout> layout;
        try {
            // Among words parted by blanks, a title could hold "from" and "to".
            for (int i = 0; i < (delimiter == ' ' ? 1 : max_title_rows) && !layout; ++i) {
                if (const auto row = next_but_comments(rows)) layout = as_header(*row, delimiter);
            }
        } catch (const InputError&) {
            // Quotes need not pair up under the wrong delimiter.
            continue;
        }
        if (!layout || is_link_after_all(*layout, CsvReader(text, graph.name, delimiter), graph)) continue;
        check_header(*layout, graph);
        add_links(rows, *layout, graph);
        return true;
    }
    return false;
}

/// What the rows under a first line of two whole numbers say of it.
struct Body {
    double links = 0;
    bool all_weighted = true;
    /// Of the nodes, which are all whole numbers if `numbered`.
    std::set<double> nodes;
    bool numbered = true;
    bool repeats_first = false;

    Body(CsvReader rows, const CsvRow& first) {
        for (; const auto row = rows.next(); ++links) {
            all_weighted &= row->fields.size() == 3;
            numbered &= all_digits((*row)[0]) && all_digits((*row)[1]);
            repeats_first |= std::minmax({(*row)[0], (*row)[1]}) == std::minmax({first[0], first[1]});
            for (const std::size_t end : {0, 1}) nodes.insert(parse_number((*row)[end]).value_or(0));
        }
    }
};

/// Many lists, Gset's among them, begin with their counts of nodes and links. Such a line could be a link as well.
/// Returns the count of nodes, if that is what the line gives.
std::optional<double> announced_nodes(const CsvRow& first, const Body& body, bool weights, GraphFile& graph) {
    const double nodes = parse_number(first[0]).value_or(0);
    const double links = parse_number(first[1]).value_or(0);
    if (body.links == 0) return std::nullopt;
    if (body.links != links) {
        if (body.all_weighted && weights)
            graph.fail(first.line, fmt::format("this line announces {} edges, as in Gset's format, but {} follow",
                                               links, body.links));
        if (body.all_weighted ||
            (body.numbered && static_cast<double>(body.nodes.size()) == nodes && !body.nodes.contains(links)))
            graph.warn(
                "counts", first.line,
                fmt::format("this line counts as a link; if it announces {} links, {} follow", links, body.links));
        return std::nullopt;
    }
    const bool in_range = !body.numbered || *body.nodes.rbegin() <= nodes;
    if (body.all_weighted && !in_range && weights)
        graph.fail(first.line, fmt::format("nodes are numbered from 1 to {}", nodes));
    if (!in_range) return std::nullopt;
    if (body.all_weighted || !body.numbered) return nodes;
    const bool fits = static_cast<double>(body.nodes.size()) == nodes;
    const bool could_be_link = body.nodes.contains(links) && links != nodes;
    const bool counts = fits && (!could_be_link || body.repeats_first);
    if (!fits || could_be_link) {
        graph.warn("counts", first.line,
                   counts ? "this line counts as the numbers of nodes and links; if it is a link, move it down"
                          : "this line counts as a link; if it gives the numbers of nodes and links, delete it");
    }
    return counts ? std::optional(nodes) : std::nullopt;
}

void add_numbered_vertices(int lowest, double count, std::size_t line, GraphFile& graph) {
    for (int node = 0; node < count; ++node) graph.vertex(std::to_string(lowest + node), line);
}

}  // namespace

void parse_csv(std::string_view text, const std::string& third_column, GraphFile& graph) {
    if (read_with_header(text, ",;\t|", graph)) return;
    const std::size_t mark = text.find_first_of(";\t") < text.find('\n') ? text.find_first_of(";\t") : text.find(',');
    const char delimiter = mark != std::string_view::npos ? text[mark] : ',';
    CsvReader rows(text, graph.name, delimiter);
    CsvReader ahead = rows;
    const auto first = next_but_comments(ahead);
    if (!first) return;
    const std::string need = "expected a header with the columns 'from' and 'to' (or 'source' and 'target')";
    if (first->fields.size() < 2 || first->fields.size() > 3) graph.fail(first->line, need);
    add_links(rows, {delimiter, {"from", "to", third_column}}, graph);
    if (graph.links.empty()) return;
    // The first row is a link if it looks like one, or else if one of its nodes comes up again.
    const auto shares_node = [&](const GraphFile::Link& link) {
        return std::min(link.from, link.to) <= graph.links[0].to;
    };
    const bool numbered = all_digits((*first)[0]) && all_digits((*first)[1]);
    if (!numbered && !parse_number((*first)[2]) && !(*first)[2].starts_with('{') &&
        std::none_of(graph.links.begin() + 1, graph.links.end(), shares_node))
        graph.fail(first->line, need);
}

void parse_edge_list(std::string_view text, const std::string& third_column, GraphFile& graph) {
    if (read_with_header(text, ",;\t| ", graph)) return;
    CsvReader rows(text, graph.name, ' ');
    CsvReader below = rows;
    const auto first = below.next();
    if (first && first->fields.size() == 2 && all_digits((*first)[0]) && all_digits((*first)[1])) {
        const Body body(below, *first);
        if (const auto nodes = announced_nodes(*first, body, third_column == "weight", graph)) {
            if (body.numbered)
                add_numbered_vertices(body.nodes.contains(0) && !body.nodes.contains(*nodes) ? 0 : 1, *nodes,
                                      first->line, graph);
            graph.notes.emplace_back("The file's first line gives the counts of nodes and links.");
            rows = below;
        }
    }
    add_links(rows, {' ', {"from", "to", third_column}}, graph);
}

void parse_matrix_market(std::string_view text, const std::string& third_column, GraphFile& graph) {
    CsvReader rows(text, graph.name, ' ');
    const auto size = rows.next();
    if (!size || size->fields.size() != 3 || (*size)[0] != (*size)[1] || !all_digits((*size)[0]))
        graph.fail(size ? size->line : 0, "of Matrix Market files, only square matrices in coordinate form are graphs");
    add_numbered_vertices(1, parse_number((*size)[0]).value_or(0), size->line, graph);
    add_links(rows, {' ', {"from", "to", third_column}}, graph);
    if (static_cast<double>(graph.links.size()) != parse_number((*size)[2]))
        graph.fail(size->line,
                   fmt::format("this line announces {} entries, but {} follow", (*size)[2], graph.links.size()));
}

}  // namespace rarely::models
