#include "rarely/report.hpp"

#include <fmt/chrono.h>

#include <cstdlib>
#include <ctime>

#include "execution/atomic_file.hpp"
#include "rarely/text.hpp"
#include "report/formats.hpp"

namespace rarely {

std::string today() {
    const char* fixed = std::getenv("SOURCE_DATE_EPOCH");
    return fmt::format("{:%Y-%m-%d}",
                       fmt::gmtime(fixed != nullptr ? std::strtol(fixed, nullptr, 10) : std::time(nullptr)));
}

Report::Report(Result result, std::string name, std::string description)
    : Report(std::make_shared<const Stored>(
          Stored{.version = RARELY_VERSION,
                 .name = std::move(name),
                 .runs = {{.result = std::move(result), .description = std::move(description)}},
                 .date = today()})) {}

Report Report::open(const std::filesystem::path& file) {
    return Report(std::make_shared<const Stored>(stored_from_json(read_text(file), file.string())));
}

std::size_t Report::size() const { return stored_->runs.size(); }

const Result& Report::result(std::size_t index) const { return stored_->runs.at(index).result; }

std::string Report::json() const { return to_json(*stored_); }

std::string Report::html() const { return html_report(*stored_); }

std::string Report::summary(std::size_t width) const { return terminal_summary(*stored_, false, width); }

void Report::write(const std::filesystem::path& file) const {
    replace_file(file, lower_case(file.extension().string()) == ".json" ? json() : render(*stored_, format_of(file)));
}

}  // namespace rarely
