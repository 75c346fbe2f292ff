#include "report/formats.hpp"

#include "rarely/error.hpp"
#include "rarely/text.hpp"

namespace rarely {

Format format_of(const std::filesystem::path& file) {
    const std::string ending = lower_case(file.extension().string());
    if (ending == ".html" || ending == ".htm") return Format::html;
    if (ending == ".md") return Format::markdown;
    if (ending == ".csv") return Format::csv;
    throw InputError(file.string(), 0, "a report's name must end in .html, .md or .csv");
}

std::string render(const Stored& stored, Format format) {
    return format == Format::html       ? html_report(stored)
           : format == Format::markdown ? markdown_report(stored)
                                        : csv_report(stored);
}

}  // namespace rarely
