#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <ctime>

#include "commands.hpp"
#include "execution/atomic_file.hpp"
#include "execution/checkpoint.hpp"
#include "progress_line.hpp"
#include "report/formats.hpp"
#include "report/wording.hpp"
#include "study/running.hpp"

namespace rarely::cli {
namespace {

std::atomic<bool> interrupted = false;

/// `timeout` and schedulers signal a process and then its group, so a signal that follows at once is the same request.
void on_interrupt(int signal) {
    static std::atomic<long> first_milliseconds = 0;
    timespec now{};
    clock_gettime(CLOCK_MONOTONIC, &now);
    const long milliseconds = now.tv_sec * 1000 + now.tv_nsec / 1'000'000;
    long first = 0;
    interrupted = true;
    if (first_milliseconds.compare_exchange_strong(first, milliseconds) || milliseconds - first < 1000) return;
    std::signal(signal, SIG_DFL);
    std::raise(signal);
}

/// Ctrl-C, or a scheduler's SIGTERM, ends the run with what it has. Another, a second or more later, ends the process.
void catch_interrupts() {
    struct sigaction action{};
    action.sa_handler = on_interrupt;
    action.sa_flags = SA_RESTART;
    for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
}

/// Has each case search as the checkpoint's first run did.
void restore_first_target(const Checkpoint& checkpoint, StudyRequest request, const Registry& registry, Study& study) {
    const std::optional<std::string> setting = checkpoint.first_target_setting();
    if (!setting) return;
    request.settings.push_back(*setting);
    Study first = open_study(request, registry);
    for (std::size_t k = 0; k < study.cases.size(); ++k) study.cases[k].job = std::move(first.cases[k].job);
}

bool interrupted_anywhere(Cluster* cluster) {
    if (cluster == nullptr) return interrupted;
    const std::vector<Record> flags = cluster->exchange({interrupted ? 1.0 : 0.0});
    return std::any_of(flags.begin(), flags.end(), [](const Record& flag) { return flag[0] != 0; });
}

Stored run_cases(const Study& study, const Arguments& arguments, Cluster* cluster, Checkpoint* checkpoint, bool leads) {
    return run_study(study, [&](const StudyCase& next, std::size_t number) -> std::optional<Result> {
        if (number > 0 && interrupted_anywhere(cluster)) return std::nullopt;
        const std::string place =
            study.sweep_key.empty() ? "" : fmt::format("[{}/{}] ", number + 1, study.cases.size());
        Run run({.seed = next.seed, .threads = arguments.threads, .interrupt = &interrupted});
        std::optional<ProgressLine> line;
        if (leads && !arguments.quiet) line.emplace(run, place, cluster != nullptr ? cluster->size() : 1);
        attach(run, cluster, checkpoint, number);
        return run_case(next, run);
    });
}

/// Tries every output before it reports a failure, so that one full disk does not lose the whole result.
void write_outputs(const Stored& stored, const Arguments& arguments) {
    std::string failures;
    const auto attempt = [&](const auto& write) {
        try {
            write();
        } catch (const std::runtime_error& error) {
            failures += (failures.empty() ? "" : "; ") + std::string(error.what());
        }
    };
    if (!arguments.json.empty() && arguments.json != "-")
        attempt([&] { replace_file(arguments.json, to_json(stored)); });
    for (const std::filesystem::path& file : arguments.reports)
        attempt([&] { replace_file(file, render(stored, format_of(file))); });
    if (arguments.json == "-") {
        attempt([&] { print(to_json(stored)); });
    } else if (!arguments.quiet || (arguments.json.empty() && arguments.reports.empty()) || !failures.empty()) {
        attempt([&] { print(terminal_summary(stored, arguments.quiet, terminal_width(STDOUT_FILENO))); });
    }
    for (const std::string& warning : warnings_of(stored)) print_warning(warning);
    if (!failures.empty()) throw std::runtime_error(failures);
}

}  // namespace

ExitStatus run_command(const Arguments& arguments, Cluster* cluster) {
    const bool leads = cluster == nullptr || cluster->rank() == 0;
    const Registry registry = load_registry(arguments.plugins);
    Study study = open_study(arguments.study, registry);
    if (cluster != nullptr) require_same_study(study, *cluster);
    for (const std::filesystem::path& file : arguments.reports) format_of(file);
    std::vector<std::filesystem::path> outputs = arguments.reports;
    outputs.insert(outputs.end(), {arguments.json == "-" ? "" : arguments.json, arguments.checkpoint});
    std::vector<std::filesystem::path> inputs = study.files;
    inputs.push_back(arguments.study.file);
    if (leads) check_outputs(outputs, inputs);
    std::optional<Checkpoint> checkpoint;
    if (!arguments.checkpoint.empty())
        restore_first_target(checkpoint.emplace(arguments.checkpoint, study, cluster), arguments.study, registry,
                             study);

    catch_interrupts();
    const Stored stored = run_cases(study, arguments, cluster, checkpoint ? &*checkpoint : nullptr, leads);
    if (leads) write_outputs(stored, arguments);
    if (checkpoint) checkpoint->save();
    const auto sound = [](const StoredRun& run) { return run.result.trusted && run.result.target_met; };
    return stored.complete && std::all_of(stored.runs.begin(), stored.runs.end(), sound) ? done : doubtful;
}

}  // namespace rarely::cli
