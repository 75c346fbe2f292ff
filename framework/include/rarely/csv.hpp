#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace rarely {

struct CsvRow {
    std::size_t line = 0;
    /// Trimmed, and without the empty ones at the end.
    std::vector<std::string> fields = {};
    /// The count of fields as written, empty ones included.
    std::size_t width = 0;
    /// It begins with '#', so it may be a comment.
    bool hashed = false;

    /// Empty past the end.
    std::string_view operator[](std::size_t column) const {
        return column < fields.size() ? std::string_view(fields[column]) : std::string_view();
    }
};

/// Reads the rows of a table as spreadsheets save it (RFC 4180). A delimiter of ' ' stands for any run of blanks.
/// The text must outlive the reader. `file` is for messages.
class CsvReader {
public:
    CsvReader(std::string_view text, std::string file, char delimiter)
        : rest_(text), file_(std::move(file)), delimiter_(delimiter) {}

    /// The next row that is not empty. Throws InputError for a quote that is never closed.
    std::optional<CsvRow> next();

private:
    std::string_view take(std::size_t count);
    bool accept(std::string_view start);
    void skip_blanks();
    std::string field(const CsvRow& row);

    std::string_view rest_;
    std::string file_;
    char delimiter_;
    std::size_t line_ = 1;
};

/// Whether a cell is written as 0,5 is. One such cell shows that its file has decimal commas.
bool has_decimal_comma(std::string_view cell);

/// The number in a cell of this column. Throws InputError when there is none, or when a file with decimal commas leaves
/// it open whether 8.760 is a fraction.
double cell_number(std::string_view cell, std::string_view column, bool decimal_commas, const std::string& file,
                   std::size_t line);

}  // namespace rarely
