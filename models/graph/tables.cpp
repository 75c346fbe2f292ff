// Graphs as rows of links: CSV as spreadsheets save it, and lists whose fields are parted by blanks.
#include <fmt/core.h>

#include <array>

#include "common/scanner.hpp"
#include "graph/graph_file.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t max_columns = 256;
constexpr int max_title_rows = 20;

struct Row {
    std::size_t line = 0;
    std::vector<std::string> fields = {};

    std::string_view operator[](std::size_t column) const {
        return column < fields.size() ? std::string_view(fields[column]) : "";
    }
};

/// Reads rows one by one. A delimiter of ' ' stands for any run of blanks.
class Rows {
public:
    Rows(std::string_view text, const std::string& file, char delimiter)
        : in_(text, file), file_(file), delimiter_(delimiter) {}

    /// The next row that is not empty, without its empty last fields.
    std::optional<Row> next() {
        while (!in_.done()) {
            Row row{in_.line()};
            skip_blanks();
            if (is_comment()) {
                in_.rest_of_line();
                continue;
            }
            do {
                if (row.fields.size() > 64 * max_columns) in_.fail("this row has too many fields");
                row.fields.push_back(field());
            } while (!in_.done() && !in_.accept("\n") && (delimiter_ == ' ' || in_.accept({&delimiter_, 1})));
            while (!row.fields.empty() && row.fields.back().empty()) row.fields.pop_back();
            if (!row.fields.empty()) return row;
        }
        return std::nullopt;
    }

private:
    /// In a table "#1,#2" is a link.
    bool is_comment() const {
        const std::string_view rest = in_.rest();
        if (delimiter_ == ' ') return rest.starts_with('#') || rest.starts_with('%');
        return rest.starts_with("# ") ||
               (rest.starts_with('#') && rest.substr(0, rest.find('\n')).find(delimiter_) == std::string_view::npos);
    }

    void skip_blanks() { in_.take(in_.rest().find_first_not_of(delimiter_ == '\t' ? " " : " \t")); }

    std::string field() {
        const std::string ends = delimiter_ == ' ' ? " \t\n" : std::string{delimiter_, '\n'};
        std::string text;
        skip_blanks();
        if (delimiter_ == ' ' && in_.rest().starts_with("# ")) in_.until("\n");
        const std::size_t opened = in_.line();
        if (in_.accept("\"")) {
            for (text = in_.until("\""); in_.accept("\"\""); text += in_.until("\"")) text += '"';
            if (!in_.accept("\"")) throw InputError(file_, opened, "this quote is never closed");
        }
        text += in_.until(ends);
        skip_blanks();
        return std::string(trim(text));
    }

    Scanner in_;
    std::string file_;
    char delimiter_;
};

struct Layout {
    std::size_t from = 0;
    std::size_t to = 1;
    std::vector<std::string> names = {};
};

std::optional<Layout> as_header(const Row& row) {
    constexpr std::array<std::array<std::string_view, 2>, 12> pairs{{{"from", "to"},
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
                                                                     {"fromid", "toid"}}};
    Layout layout;
    std::vector<std::string> bare;
    for (const std::string& field : row.fields) {
        bare.push_back(layout.names.emplace_back(lower_case(field)));
        std::erase_if(bare.back(), [](char letter) { return letter == ' ' || letter == '_' || letter == '-'; });
    }
    for (const auto& [from, to] : pairs) {
        layout.from = static_cast<std::size_t>(std::find(bare.begin(), bare.end(), from) - bare.begin());
        layout.to = static_cast<std::size_t>(std::find(bare.begin(), bare.end(), to) - bare.begin());
        if (layout.from < bare.size() && layout.to < bare.size()) return layout;
    }
    return std::nullopt;
}

void check_header(const Row& header, const Layout& layout, const GraphFile& graph) {
    if (layout.names.size() > max_columns) graph.fail(header.line, "a table may have at most 256 columns");
    for (const std::string& name : layout.names) {
        if (!name.empty() && std::count(layout.names.begin(), layout.names.end(), name) > 1)
            graph.fail(header.line, "the column " + excerpt(name) + " is repeated");
    }
}

bool all_digits(std::string_view text) {
    return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

void add_link(const Row& row, const Layout& layout, char delimiter, GraphFile& graph) {
    if (row.fields.size() > layout.names.size()) {
        graph.fail(row.line, fmt::format("this row has {} fields where {} are expected; {}", row.fields.size(),
                                         layout.names.size(),
                                         delimiter == ' ' ? "put a name with blanks in quotes"
                                                          : "a decimal comma, or a name with a comma, needs quotes"));
    }
    if (row[layout.from].empty() || row[layout.to].empty())
        graph.fail(row.line, "a link needs a node at each end, but this row begins " + excerpt(row[0]));
    GraphFile::Link link{graph.vertex(row[layout.from], row.line), graph.vertex(row[layout.to], row.line), row.line};
    for (std::size_t column = 0; column < row.fields.size(); ++column) {
        if (column == layout.from || column == layout.to || row[column].empty()) continue;
        const bool short_row = column + 2 == row.fields.size() && column + 1 != layout.from && column + 1 != layout.to;
        if (delimiter == ',' && short_row && row[column] == "0" && all_digits(row[column + 1]) &&
            row[column + 1].starts_with('0') && row[column + 1].size() > 1) {
            graph.fail(row.line,
                       fmt::format("a comma seems to split the number 0,{}; write a decimal point", row[column + 1]));
        }
        const std::size_t comma = row[column].find(',');
        if (comma != std::string_view::npos && all_digits(row[column].substr(0, comma)) &&
            all_digits(row[column].substr(comma + 1, 1)))
            graph.decimal_commas = true;
        graph.set(link.attributes, layout.names[column], row[column], row.line);
    }
    graph.add(std::move(link));
}

void add_links(Rows& rows, const Layout& layout, const Row& header, char delimiter, GraphFile& graph) {
    while (const auto row = rows.next()) {
        if (row->fields != header.fields) add_link(*row, layout, delimiter, graph);
    }
}

/// Finds the header, below any title and with any delimiter, and reads the rows under it.
bool read_with_header(std::string_view text, GraphFile& graph) {
    for (const char delimiter : {',', ';', '\t', '|'}) {
        Rows rows(text, graph.name, delimiter);
        std::optional<Row> row;
        std::optional<Layout> layout;
        try {
            for (int i = 0; i < max_title_rows && !layout && (row = rows.next()); ++i) layout = as_header(*row);
        } catch (const InputError&) {
            // Quotes need not pair up under the wrong delimiter.
            continue;
        }
        if (!layout) continue;
        check_header(*row, *layout, graph);
        add_links(rows, *layout, *row, delimiter, graph);
        return true;
    }
    return false;
}

/// Gset's first line holds the counts of nodes and edges, and each other line two nodes and a weight.
bool read_gset(Rows rows, const Layout& layout, GraphFile& graph) {
    const auto first = rows.next();
    if (!first || first->fields.size() != 2 || !all_digits((*first)[0]) || !all_digits((*first)[1])) return false;
    Rows ahead = rows;
    double count = 0;
    for (; const auto row = ahead.next(); ++count) {
        if (row->fields.size() != 3) return false;
    }
    if (count == 0) return false;
    if (count != parse_number((*first)[1]))
        graph.fail(first->line,
                   fmt::format("this line announces {} edges, as in Gset's format, but {} follow", (*first)[1], count));
    const double nodes = parse_number((*first)[0]).value_or(0);
    for (std::size_t node = 1; static_cast<double>(node) <= nodes; ++node)
        graph.vertex(std::to_string(node), first->line);
    while (const auto row = rows.next()) {
        if (!graph.find(row->fields[0]) || !graph.find(row->fields[1]))
            graph.fail(row->line, fmt::format("nodes are numbered from 1 to {}", nodes));
        add_link(*row, layout, ' ', graph);
    }
    return true;
}

}  // namespace

void parse_csv(std::string_view text, const std::string& third_column, GraphFile& graph) {
    if (read_with_header(text, graph)) return;
    const std::size_t mark = text.find_first_of(";\t") < text.find('\n') ? text.find_first_of(";\t") : text.find(',');
    const char delimiter = mark != std::string_view::npos ? text[mark] : ',';
    Rows rows(text, graph.name, delimiter);
    const auto first = Rows(rows).next();
    if (!first) return;
    const std::string need = "expected a header with the columns 'from' and 'to' (or 'source' and 'target')";
    if (first->fields.size() < 2 || first->fields.size() > 3) graph.fail(first->line, need);
    add_links(rows, {.names = {"from", "to", third_column}}, {}, delimiter, graph);
    // The first row is a link if it looks like one, or else if one of its nodes comes up again.
    const auto shares_node = [&](const GraphFile::Link& link) {
        return std::min(link.from, link.to) <= graph.links[0].to;
    };
    const bool numbered = all_digits((*first)[0]) && all_digits((*first)[1]);
    if (!numbered && !parse_number((*first)[2]) &&
        std::none_of(graph.links.begin() + 1, graph.links.end(), shares_node))
        graph.fail(first->line, need);
}

void parse_edge_list(std::string_view text, const std::string& third_column, GraphFile& graph) {
    if (read_with_header(text, graph)) return;
    Rows rows(text, graph.name, ' ');
    Layout layout{.names = {"from", "to", third_column}};
    if (third_column == "weight" && read_gset(rows, layout, graph)) return;
    const auto first = Rows(rows).next();
    if (const auto named = first ? as_header(*first) : std::nullopt) {
        check_header(*first, *named, graph);
        return add_links(rows, *named, *first, ' ', graph);
    }
    add_links(rows, layout, {}, ' ', graph);
}

}  // namespace rarely::models
