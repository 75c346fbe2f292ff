#include <malloc.h>

#include <CLI/CLI.hpp>
#include <cstdio>

#include "commands.hpp"
#include "mpi_cluster.hpp"
#include "rarely/error.hpp"
#include "report/wording.hpp"

namespace rarely::cli {
namespace {

void add_plugin_option(CLI::App& command, Arguments& arguments) {
    command.add_option("--plugin", arguments.plugins, "Load a library that adds model types")
        ->type_name("LIB.so")
        ->allow_extra_args(false);
}

void add_scenario_options(CLI::App& command, Arguments& arguments) {
    command.add_option("scenario", arguments.study.file, "The scenario")->type_name("SCENARIO.yaml")->required();
    command.add_option("--set", arguments.study.settings, "Override or add one key; the value is read as YAML")
        ->type_name("KEY.PATH=VALUE")
        ->allow_extra_args(false);
    const auto set_seed = [&](const std::string& seed) { arguments.study.seed = seed; };
    command.add_option_function<std::string>("--seed", set_seed, "The seed, in place of the scenario's")
        ->type_name("N");
    add_plugin_option(command, arguments);
    command.add_flag("--allow-commands", arguments.study.allow_commands,
                     "Let a run start the program that the scenario names");
}

void describe_commands(CLI::App& app, Arguments& arguments) {
    app.set_version_flag("--version", "rarely " RARELY_VERSION);
    app.require_subcommand(0, 1);
    app.footer(
        "Exit status: 0 done and trusted; 1 the run failed; 2 bad input; 3 a result was written,\nbut its target was "
        "not met or it is not trusted.");

    CLI::App& run = *app.add_subcommand("run", "Estimate or optimise");
    add_scenario_options(run, arguments);
    run.add_option("--json", arguments.json, "Store the result; - prints it alone on standard output")
        ->type_name("FILE");
    run.add_option("--report", arguments.reports, "Write a report: .html, .md or .csv; may be repeated")
        ->type_name("FILE")
        ->allow_extra_args(false);
    run.add_option("--threads", arguments.threads, "All cores by default; the count changes no digit")
        ->type_name("N")
        ->check(CLI::Range(0, 4096).description(""));
    run.add_option("--checkpoint", arguments.checkpoint, "Save the work here, and carry on from it")->type_name("FILE");
    run.add_flag("--quiet", arguments.quiet, "No progress and no details");

    add_scenario_options(*app.add_subcommand("check", "Validate a scenario, and say what the model is"), arguments);

    CLI::App& report = *app.add_subcommand("report", "Make a report from a stored result");
    report.add_option("result", arguments.result, "The stored result")->type_name("RESULT.json")->required();
    report.add_option("-o,--output", arguments.reports, "The report: .html, .md or .csv; may be repeated")
        ->type_name("FILE")
        ->allow_extra_args(false)
        ->required();
    report.add_option("--table", arguments.table, "Write this one of the result's tables as CSV")->type_name("KEY");

    CLI::App& init = *app.add_subcommand("init", "Print a starter scenario");
    init.add_option("type", arguments.type, "The model type")->type_name("TYPE");
    add_plugin_option(init, arguments);
}

ExitStatus dispatch(int argc, char** argv, std::unique_ptr<Cluster>& cluster) {
    CLI::App app("Rare-event reliability simulation and optimisation by the cross-entropy method.", "rarely");
    Arguments arguments;
    describe_commands(app, arguments);
    try {
        app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? done : bad_input;
    }
    if (app.got_subcommand("check")) return check_command(arguments);
    if (app.got_subcommand("report")) return report_command(arguments);
    if (app.got_subcommand("init")) return init_command(arguments);
    if (!app.got_subcommand("run")) {
        std::fputs(app.help().c_str(), stderr);
        return bad_input;
    }
    cluster = join_cluster();
    return run_command(arguments, cluster.get());
}

ExitStatus complain(ExitStatus status, const std::string& message, const Cluster* cluster) {
    std::fputs(printable("error: " + message + "\n").c_str(), stderr);
    if (cluster != nullptr) abort_cluster(status);
    return status;
}

}  // namespace
}  // namespace rarely::cli

int main(int argc, char** argv) {
    using namespace rarely::cli;
#ifdef __GLIBC__
    // Levels free and allocate megabytes in quick succession. Handing them back each time doubles a short run.
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 64 << 20);
#endif
    std::unique_ptr<rarely::Cluster> cluster;
    try {
        return dispatch(argc, argv, cluster);
    } catch (const rarely::InputError& error) {
        return complain(bad_input, error.what(), cluster.get());
    } catch (const std::bad_alloc&) {
        return complain(failed, "out of memory", cluster.get());
    } catch (const std::exception& error) {
        return complain(failed, error.what(), cluster.get());
    } catch (...) {
        return complain(failed, "the model threw something that is not a std::exception", cluster.get());
    }
}
