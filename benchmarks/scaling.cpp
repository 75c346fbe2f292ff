// Growth with the size of a model, with the sample count, and with threads.
#include <fmt/core.h>
#include <sys/wait.h>

#include <cstdio>
#include <thread>

#include "execution/engine.hpp"
#include "support.hpp"

using namespace rarely;
using namespace rarely::benchmark;

namespace {

/// In a process of its own, so that the peak memory is this run's.
void measure(const std::string& name, const std::function<Result()>& run) {
    std::fflush(stdout);
    if (fork() == 0) {
        const Result result = run();
        fmt::print("| {} | {} | {:.3g} | {:.3g} | {:.0f} |\n", name, result.method, result.evaluations, result.seconds,
                   peak_megabytes());
        std::fflush(stdout);
        _exit(0);
    }
    wait(nullptr);
}

std::string tandem(int stations) {
    std::string text =
        "model:\n  type: queueing_network\n  overflow: {of: s0, level: 25}\n  stations:\n    s0: {arrival_rate: 1, "
        "service_rate: 3, routing: {s1: 1}}\n";
    for (int i = 1; i < stations; ++i)
        text += fmt::format("    s{}: {{service_rate: 20, routing: {{s{}: {}}}}}\n", i, (i + 1) % stations,
                            i + 1 < stations ? 1 : 0);
    return text;
}

/// The serial share is the part of a one-thread run that lies outside the parallel loops. Two such runs at once show
/// what the machine's second core is worth. The timings take turns, so that a slow spell hits all alike.
void measure_threads(const std::string& name, const std::string& yaml) {
    const ScenarioFile file(yaml);
    const Study study = read_file(file.path());
    const auto run_on = [&](unsigned threads) {
        Run run({.threads = threads});
        study.cases.front().job.run(run);
        return 1 - run.engine().parallel_seconds / run.seconds();
    };
    const auto run_two_apart = [&] {
        const std::jthread other(run_on, 1);
        run_on(1);
    };
    double serial = 0;
    double one = HUGE_VAL;
    double two = HUGE_VAL;
    double apart = HUGE_VAL;
    for (int turn = 0; turn < 5; ++turn) {
        one = std::min(one, best_of(1, [&] { serial = run_on(1); }));
        two = std::min(two, best_of(1, [&] { run_on(2); }));
        apart = std::min(apart, best_of(1, run_two_apart));
    }
    fmt::print("| {} | {:.2f} | {:.2f} | {:.2f} | {:.1f}% |\n", name, one, one / two, 2 * one / apart, 100 * serial);
}

}  // namespace

int main() try {
    fmt::print("| case | method | evaluations | seconds | peak MB |\n| --- | --- | ---: | ---: | ---: |\n");
    for (const int inputs : {10, 100, 1000})
        measure(fmt::format("plane, {} inputs", inputs), [&] { return run_scenario(plane(inputs)); });
    for (const int side : {23, 71, 225})
        measure(fmt::format("grid, {} links", 2 * side * (side - 1)), [&] { return run_scenario(grid(side, "all")); });
    for (const int stations : {4, 40})
        measure(fmt::format("tandem, {} stations", stations), [&] { return run_scenario(tandem(stations)); });
    for (const int machines : {10, 100}) {
        measure(fmt::format("line, {} machines", machines),
                [&] { return run_scenario(uneven_line(machines) + "  buffers: " + repeated("3", machines - 1)); });
    }
    measure("plane, 2 inputs, 1e9 samples", [] { return run_scenario(plane(2), {"estimate.samples=1e9"}); });

    fmt::print(
        "\n| case | seconds on one thread | speed-up on two | of two separate runs | serial share |\n| --- | ---: | "
        "---: | ---: | ---: |\n");
    measure_threads("plane, 10 inputs, to 0.01%", plane(10) + "estimate: {relative_error: 1e-4}");
    measure_threads("plane, 1000 inputs, to 1%", plane(1000));
    measure_threads("grid, 9940 links", grid(71, "['1', '5041']"));
    measure_threads("tandem, 40 stations, to 0.25%", tandem(40) + "estimate: {relative_error: 0.0025}");
    measure_threads("allocation, 10 machines", uneven_line(10) + "optimize: {total_buffer: 30}");
} catch (const std::exception& error) {
    return failed(error);
}
