#include "rarely/csv.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "rarely/error.hpp"
#include "rarely/text.hpp"

namespace rarely {
namespace {

/// As many as a spreadsheet has columns.
constexpr std::size_t max_fields = 16'384;

/// Such as 8,760 or 8.760, which is a whole number to some readers and a fraction to others.
bool may_group_thousands(std::string_view text, char mark) {
    const std::size_t at = text.find(mark);
    return at >= 1 && at <= 3 && text.size() == at + 4 && text[0] != '0' &&
           text.find_first_not_of(std::string("0123456789") + mark) == std::string_view::npos;
}

}  // namespace

std::string_view CsvReader::take(std::size_t count) {
    const std::string_view taken = rest_.substr(0, count);
    line_ += static_cast<std::size_t>(std::count(taken.begin(), taken.end(), '\n'));
    rest_.remove_prefix(taken.size());
    return taken;
}

bool CsvReader::accept(std::string_view start) { return rest_.starts_with(start) && !take(start.size()).empty(); }

void CsvReader::skip_blanks() { take(rest_.find_first_not_of(delimiter_ == '\t' ? " " : " \t")); }

std::string CsvReader::field(const CsvRow& row) {
    skip_blanks();
    std::string text;
    // A note may follow the fields of a list.
    if (delimiter_ == ' ' && (rest_.starts_with("# ") || (row.width >= 2 && rest_.starts_with('#'))))
        take(rest_.find('\n'));
    // Python writes a dictionary as the last field, with no quotes round it.
    if (row.width == 2 && rest_.starts_with('{') && trim(rest_.substr(0, rest_.find('\n'))).ends_with('}'))
        return std::string(trim(take(rest_.find('\n'))));
    // A quote in a comment need not be closed.
    if (rest_.starts_with('"') && !(row.hashed && rest_.find_first_of("\"\n", 1) >= rest_.find('\n'))) {
        const std::size_t opened = line_;
        take(1);
        for (text = take(rest_.find('"')); accept("\"\""); text += take(rest_.find('"'))) text += '"';
        if (!accept("\"")) throw InputError(file_, opened, "this quote is never closed");
    }
    text += take(rest_.find_first_of(delimiter_ == ' ' ? std::string(" \t\n") : std::string{delimiter_, '\n'}));
    skip_blanks();
    return std::string(trim(text));
}

std::optional<CsvRow> CsvReader::next() {
    while (!rest_.empty()) {
        skip_blanks();
        CsvRow row{.line = line_, .hashed = rest_.starts_with('#')};
        if (delimiter_ == ' ' && (row.hashed || rest_.starts_with('%'))) take(rest_.find('\n'));
        do {
            if (row.width > max_fields) throw InputError(file_, line_, "this row has too many fields");
            row.fields.push_back(field(row));
            ++row.width;
        } while (!rest_.empty() && !accept("\n") && (delimiter_ == ' ' || accept({&delimiter_, 1})));
        while (!row.fields.empty() && row.fields.back().empty()) row.fields.pop_back();
        if (!row.fields.empty()) return row;
    }
    return std::nullopt;
}

bool has_decimal_comma(std::string_view cell) {
    const std::size_t comma = cell.find(',');
    if (comma == std::string_view::npos || comma == 0) return false;
    return parse_number(std::string(cell).replace(comma, 1, ".")).has_value();
}

double cell_number(std::string_view cell, std::string_view column, bool decimal_commas, const std::string& file,
                   std::size_t line) {
    if (decimal_commas && (may_group_thousands(cell, ',') || may_group_thousands(cell, '.'))) {
        throw InputError(file, line,
                         fmt::format("{} {} could be a fraction or a count of thousands; write it without the "
                                     "separator, or with one more decimal",
                                     column, excerpt(cell)));
    }
    std::string text(cell);
    if (decimal_commas) std::replace(text.begin(), text.end(), ',', '.');
    const std::optional<double> value = parse_number(text);
    if (!value) throw InputError(file, line, fmt::format("{} should be a number, but is {}", column, excerpt(cell)));
    return *value;
}

}  // namespace rarely
