#include "input/sheet.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <set>

#include "rarely/csv.hpp"
#include "rarely/error.hpp"
#include "rarely/text.hpp"

namespace rarely {
namespace {

using Kind = Node::Data::Kind;

constexpr int max_title_rows = 20;
constexpr std::size_t max_cells = 5'000'000;

struct Sheet {
    std::string file;
    CsvRow header;
    std::vector<CsvRow> rows = {};
    bool decimal_commas = false;

    double number(const CsvRow& row, std::size_t column) const {
        return cell_number(row[column], header[column].empty() ? "this" : header[column], decimal_commas, file,
                           row.line);
    }
};

std::optional<std::size_t> column_of(const CsvRow& header, std::string_view name) {
    for (std::size_t column = 0; column < header.fields.size(); ++column) {
        if (lower_case(header[column]) == lower_case(trim(name))) return column;
    }
    return std::nullopt;
}

std::optional<CsvRow> find_header(CsvReader& reader, const std::function<bool(const CsvRow&)>& is_header) {
    try {
        for (int i = 0; i < max_title_rows; ++i) {
            std::optional<CsvRow> row = reader.next();
            if (!row || is_header(*row)) return row;
        }
    } catch (const InputError&) {
        // Quotes need not pair up under the wrong delimiter.
        return std::nullopt;
    }
    return std::nullopt;
}

/// The header may stand below a title. The delimiter is the one that gives it the most columns.
std::optional<Sheet> read_sheet(const std::filesystem::path& file,
                                const std::function<bool(const CsvRow&)>& is_header) {
    const std::string text = read_text(file);
    std::optional<Sheet> sheet;
    std::optional<CsvReader> below;
    // In a single column a comma is a decimal one, so the comma comes last.
    for (const char delimiter : {';', '\t', '|', ','}) {
        CsvReader reader(text, file.string(), delimiter);
        const std::optional<CsvRow> header = find_header(reader, is_header);
        if (!header || (sheet && header->width <= sheet->header.width)) continue;
        sheet = Sheet{file.string(), *header};
        below = reader;
    }
    if (!sheet) return sheet;
    std::size_t cells = 0;
    while (std::optional<CsvRow> row = below->next()) {
        if (row->fields == sheet->header.fields && !parse_number((*row)[0]) && !has_decimal_comma((*row)[0])) continue;
        if (row->hashed && (row->width < sheet->header.fields.size() || row->width == 1)) continue;
        if (row->fields.size() > sheet->header.fields.size()) {
            throw InputError(sheet->file, row->line,
                             fmt::format("this row has {} fields under a header of {}; a decimal comma needs quotes",
                                         row->fields.size(), sheet->header.fields.size()));
        }
        cells += row->fields.size();
        if (cells > max_cells) throw InputError(sheet->file, row->line, "a table may have at most 5 million cells");
        sheet->decimal_commas |= std::any_of(row->fields.begin(), row->fields.end(), has_decimal_comma);
        sheet->rows.push_back(std::move(*row));
    }
    return sheet;
}

bool is_no_comment(const CsvRow& row) { return !row.hashed && !row[0].starts_with("sep="); }

Tree cell_value(const Sheet& sheet, const CsvRow& row, std::size_t column,
                const std::shared_ptr<const Source>& source) {
    const std::string& cell = row.fields[column];
    // The blank lines give a list the line of its row.
    if (cell.starts_with('[')) return parse_yaml(std::string(row.line - 1, '\n') + cell, source);
    const bool is_number = sheet.decimal_commas && (has_decimal_comma(cell) || parse_number(cell));
    return std::make_shared<Node::Data>(
        Node::Data{.kind = Kind::scalar,
                   .source = source,
                   .line = row.line,
                   .text = is_number ? fmt::format("{}", sheet.number(row, column)) : cell});
}

}  // namespace

std::vector<double> read_column(const Node& file, const std::optional<Node>& column) {
    const std::filesystem::path path = file.file();
    std::optional<Sheet> sheet = read_sheet(path, [&](const CsvRow& row) {
        return column ? column_of(row, column->text()).has_value() : is_no_comment(row);
    });
    if (!sheet && column) {
        const std::optional<Sheet> any = read_sheet(path, is_no_comment);
        const std::vector<std::string> names = any ? any->header.fields : std::vector<std::string>();
        column->fail(fmt::format("the file has no column {}; its first row is {}", excerpt(column->text()),
                                 excerpt(fmt::format("{}", fmt::join(names, ", ")))));
    }
    if (!sheet) file.fail("the file is empty");
    if (!column && sheet->header.fields.size() > 1) file.fail("the file has several columns; name one with 'column'");
    if (!column && (parse_number(sheet->header[0]) || has_decimal_comma(sheet->header[0])))
        sheet->rows.insert(sheet->rows.begin(), std::exchange(sheet->header, {}));
    const std::size_t place = column ? *column_of(sheet->header, column->text()) : 0;
    if (std::count(sheet->header.fields.begin(), sheet->header.fields.end(), sheet->header[place]) > 1)
        throw InputError(sheet->file, sheet->header.line, "the column " + excerpt(column->text()) + " is repeated");
    std::vector<double> values;
    for (const CsvRow& row : sheet->rows) {
        if (place > 0 && lower_case(row[0]).starts_with("total"))
            throw InputError(sheet->file, row.line, "this row is a total, not a measurement; delete it");
        if (!row[place].empty()) values.push_back(sheet->number(row, place));
    }
    if (values.empty()) file.fail("the column holds no values");
    if (values.size() < sheet->rows.size())
        file.warn(fmt::format("{} of the {} rows have no value, and were left out", sheet->rows.size() - values.size(),
                              sheet->rows.size()));
    return values;
}

Tree read_input_table(const Node& file) {
    const std::filesystem::path path = file.file();
    const std::optional<Sheet> sheet =
        read_sheet(path, [](const CsvRow& row) { return column_of(row, "distribution").has_value(); });
    if (!sheet) throw InputError(path.string(), 0, "expected a header with the columns 'name' and 'distribution'");
    const CsvRow& header = sheet->header;
    const std::size_t names = column_of(header, "name").value_or(column_of(header, "input").value_or(0));
    for (std::size_t column = 0; column < header.fields.size(); ++column) {
        if (!header[column].empty() && column_of(header, header[column]) != column)
            throw InputError(sheet->file, header.line, "the column " + excerpt(header[column]) + " is repeated");
    }
    const auto source = std::make_shared<Source>(*Node::Data::of(file)->source);
    *source = {path.string(), true, path.parent_path(), source->files, source->warnings};
    const auto map = [&](std::size_t line, std::string_view key) {
        return std::make_shared<Node::Data>(
            Node::Data{.kind = Kind::map, .source = source, .line = line, .key = std::string(key)});
    };
    Tree table = map(header.line, "");
    std::set<std::string_view> seen;
    for (const CsvRow& row : sheet->rows) {
        if (row.hashed && names == 0) continue;
        if (row[names].empty()) throw InputError(sheet->file, row.line, "this input has no name");
        if (!seen.insert(row[names]).second)
            throw InputError(sheet->file, row.line, "the input " + excerpt(row[names]) + " is repeated");
        const Tree input = map(row.line, row[names]);
        for (std::size_t column = 0; column < row.fields.size(); ++column) {
            if (column == names || row[column].empty() || header[column].empty()) continue;
            const Tree value = cell_value(*sheet, row, column, source);
            value->key = header[column];
            adopt(input, value);
        }
        adopt(table, input);
    }
    return table;
}

void warn_of_unused_cells(const Tree& table) {
    std::set<std::string> columns;
    for (const Tree& input : table->children) {
        for (const Tree& cell : input->children) {
            if (!cell->visited && columns.insert(cell->key).second)
                Node(cell).warn("the column " + excerpt(cell->key) + " has no effect" +
                                suggestion(cell->key, input->asked));
        }
    }
}

}  // namespace rarely
