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

/// A chain of exponential links, too long with a chance of about 1e-9.
std::string path(int links) {
    std::string text = fmt::format("model:\n  type: path\n  source: 0\n  target: {}\n  exceeds: {}\n  links:\n", links,
                                   links + 6 * std::sqrt(links) + 12);
    for (int i = 0; i < links; ++i)
        text += fmt::format("    - [{}, {}, {{distribution: exponential, mean: 1}}]\n", i, i + 1);
    return text;
}

Result run_million_links(const std::string& terminals) {
    const ScenarioFile links(grid_links(707, "{} {}\n"), "txt");
    return run_scenario(network(terminals) + "  graph: " + links.path().string(), {}, 2);
}

/// The serial share is the part of a one-thread run that lies outside the parallel loops. Two such runs at once show
/// what the machine's second core is worth. The timings take turns, so that a slow spell hits all alike.
void measure_threads(const std::string& name, const Study& study) {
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

void measure_threads(const std::string& name, const std::string& yaml) {
    measure_threads(name, read_file(ScenarioFile(yaml).path()));
}

Study example(const std::string& name, const std::vector<std::string>& settings) {
    return read_file(RARELY_SOURCE_DIR "/scenarios/" + name + ".yaml", settings);
}

}  // namespace

int main() try {
    fmt::print("| case | method | evaluations | seconds | peak MB |\n| --- | --- | ---: | ---: | ---: |\n");
    for (const int inputs : {10, 100, 1000})
        measure(fmt::format("plane, {} inputs", inputs), [&] { return run_scenario(plane(inputs)); });
    for (const int side : {23, 71, 225})
        measure(fmt::format("grid, {} links", 2 * side * (side - 1)), [&] { return run_scenario(grid(side, "all")); });
    measure("grid, 998284 links, two threads", [] { return run_million_links("all"); });
    measure("the same, corner to corner", [] { return run_million_links("['1', '499849']"); });
    for (const int links : {100, 1000})
        measure(fmt::format("path, {} links", links), [&] { return run_scenario(path(links)); });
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
    measure_threads("plane, 10 inputs, 1e8 samples", plane(10) + "estimate: {samples: 1e8}");
    measure_threads("plane, 1000 inputs, to 1%", plane(1000));
    measure_threads("grid, 9940 links", grid(71, "['1', '5041']"));
    measure_threads("tandem, 40 stations, to 0.25%", tandem(40) + "estimate: {relative_error: 0.0025}");
    measure_threads("allocation, 10 machines", uneven_line(10) + "optimize: {total_buffer: 30}");
    measure_threads("path, 1000 links", path(1000));
    measure_threads("late order, to 0.3%", exponential_late_order + "estimate: {relative_error: 0.003}");
    measure_threads("packet_loss.yaml, sampled", example("packet_loss", {"estimate.exact=false"}));
    measure_threads("standby_power.yaml, to 0.2%", example("standby_power", {"estimate.relative_error=0.002"}));
    measure_threads("grid, 180 links, with a demand",
                    grid(10, "['12', '89']") + "  demand: 2\n  link_capacity: 1\nestimate: {relative_error: 0.003}");
    measure_threads("cantilever.yaml, to 0.1%", example("cantilever", {"estimate.relative_error=0.001"}));
} catch (const std::exception& error) {
    return failed(error);
}
