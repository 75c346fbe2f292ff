#include "commands.hpp"

#include <fmt/format.h>

#include <cstdio>
#include <set>

#include "execution/atomic_file.hpp"
#include "rarely/error.hpp"
#include "rarely/text.hpp"
#include "report/formats.hpp"
#include "report/wording.hpp"

namespace rarely::cli {

void check_outputs(const std::vector<std::filesystem::path>& outputs, std::vector<std::filesystem::path> inputs) {
    for (const auto& output : outputs) {
        if (output.empty()) continue;
        check_writable(output);
        if (std::filesystem::is_other(output)) continue;
        const auto resolved = [](const std::filesystem::path& path) {
            std::error_code ignored;
            return std::filesystem::weakly_canonical(std::filesystem::absolute(path), ignored);
        };
        for (const auto& input : inputs) {
            if (resolved(input) == resolved(output))
                throw InputError(output.string(), 0,
                                 "this command also reads or writes that file; choose another name");
        }
        inputs.push_back(output);
    }
}

void print(const std::string& text) {
    if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0)
        throw std::runtime_error("cannot write to standard output");
}

void print_warning(const std::string& text) { std::fputs(printable("warning: " + text + "\n").c_str(), stderr); }

ExitStatus check_command(const Arguments& arguments) {
    const Study study = open_study(arguments.study, load_registry(arguments.plugins));
    std::string text = fmt::format("{} is a valid scenario of type {}.\n{}\n", arguments.study.file.string(),
                                   study.model_type, study.cases.front().job.description);
    if (!study.sweep_key.empty())
        text += fmt::format("That is the first of {} values of {}.\n", study.cases.size(), study.sweep_key);
    print(printable(text));
    std::set<std::string> shown;
    for (const StudyCase& next : study.cases) {
        for (const std::string& warning : next.warnings) {
            if (shown.insert(warning).second) print_warning(warning);
        }
    }
    return done;
}

ExitStatus report_command(const Arguments& arguments) {
    for (const std::filesystem::path& file : arguments.reports) {
        if (format_of(file) != Format::csv && !arguments.table.empty())
            throw InputError("--table needs an output that ends in .csv");
    }
    const Stored stored = stored_from_json(read_text(arguments.result), arguments.result.string());
    check_outputs(arguments.reports, {arguments.result});
    for (const std::filesystem::path& file : arguments.reports)
        replace_file(file,
                     arguments.table.empty() ? render(stored, format_of(file)) : table_csv(stored, arguments.table));
    return done;
}

ExitStatus init_command(const Arguments& arguments) {
    const Registry registry = load_registry(arguments.plugins);
    std::vector<std::string> names;
    for (const auto& [name, type] : registry.types()) {
        if (type.starter.empty()) continue;
        if (lower_case(name) == lower_case(arguments.type)) {
            print(type.starter);
            return done;
        }
        names.push_back(name);
    }
    throw InputError(
        fmt::format("name a model type: one of {}{}", fmt::join(names, ", "), suggestion(arguments.type, names)));
}

}  // namespace rarely::cli
