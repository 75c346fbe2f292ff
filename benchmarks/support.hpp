#pragma once

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "catalogue.hpp"
#include "study/study.hpp"

namespace rarely::benchmark {

/// The least wall-clock seconds of several calls.
template <class Work>
double best_of(int calls, const Work& work) {
    double least = HUGE_VAL;
    for (int i = 0; i < calls; ++i) {
        const auto start = std::chrono::steady_clock::now();
        work();
        least = std::min(least, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    }
    return least;
}

inline int failed(const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}

inline double peak_megabytes() {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return static_cast<double>(usage.ru_maxrss) / 1024;
}

/// A scenario's text, or other text, in a file for as long as this object lives.
class ScenarioFile {
public:
    explicit ScenarioFile(const std::string& text, const std::string& extension = "yaml")
        : path_(std::filesystem::temp_directory_path() / fmt::format("rarely-{}.{}", getpid(), extension)) {
        std::ofstream(path_) << text;
    }
    ScenarioFile(const ScenarioFile&) = delete;
    ScenarioFile& operator=(const ScenarioFile&) = delete;
    ~ScenarioFile() { unlink(path_.c_str()); }

    const std::filesystem::path& path() const { return path_; }

private:
    std::filesystem::path path_;
};

/// `settings` are as for --set.
inline Study read_file(const std::filesystem::path& file, const std::vector<std::string>& settings = {}) {
    return cli::open_study({.file = file, .settings = settings}, cli::load_registry({}));
}

inline Result run_file(const std::filesystem::path& file, const std::vector<std::string>& settings = {},
                       unsigned threads = 1) {
    const Study study = read_file(file, settings);
    Run run({.seed = study.seed, .threads = threads});
    return study.cases.front().job.run(run);
}

inline Result run_scenario(const std::string& yaml, const std::vector<std::string>& settings = {},
                           unsigned threads = 1) {
    return run_file(ScenarioFile(yaml).path(), settings, threads);
}

inline void print_time_heading() {
    fmt::print("| case | method | answer | evaluations | seconds |\n| --- | --- | ---: | ---: | ---: |\n");
}

/// Prints the row of the run whose time is the median.
inline void time_to_target(const std::string& name, const std::function<Result(const std::vector<std::string>&)>& run,
                           int seeds = 5) {
    std::vector<Result> results;
    for (int seed = 1; seed <= seeds; ++seed) results.push_back(run({fmt::format("seed={}", seed)}));
    std::sort(results.begin(), results.end(), [](const Result& a, const Result& b) { return a.seconds < b.seconds; });
    const Result& median = results[results.size() / 2];
    fmt::print("| {} | {} | {:.3g} | {:.3g} | {:.3g} |{}\n", name, median.method,
               median.estimate.value_or(median.best_value.value_or(0)), median.evaluations, median.seconds,
               median.trusted && median.target_met ? "" : " not solved");
}

inline void time_text(const std::string& name, const std::string& yaml, int seeds = 5) {
    time_to_target(name, [&](const auto& settings) { return run_scenario(yaml, settings); }, seeds);
}

inline std::string repeated(const std::string& item, int count) {
    std::string list = "[";
    for (int i = 0; i < count; ++i) list += item + ", ";
    return list + "]\n";
}

/// A plane five standard deviations out.
inline std::string plane(int inputs) {
    return fmt::format(
        "model: {{type: formula, inputs: {{x: {{distribution: normal, mean: 0, sd: 1, count: {0}}}}}, event: '5 * "
        "sqrt({0}) - sum(x) <= 0'}}\n",
        inputs);
}

/// The links of a square grid whose nodes count from 1, row by row, each in the given format.
inline std::string grid_links(int side, fmt::format_string<int&, int> line) {
    std::string text;
    for (int node = 1; node <= side * side; ++node) {
        if (node % side != 0) text += fmt::format(line, node, node + 1);
        if (node + side <= side * side) text += fmt::format(line, node, node + side);
    }
    return text;
}

inline std::string network(const std::string& terminals) {
    return "model:\n  type: network\n  link_failure: 1e-4\n  terminals: " + terminals + "\n";
}

inline std::string grid(int side, const std::string& terminals) {
    return network(terminals) + "  links:\n" + grid_links(side, "    - [{}, {}]\n");
}

/// Thirty parts through four exponential machines, late with a chance of 7e-8.
inline const std::string exponential_late_order =
    "model: {type: production_line, buffers: [4, 4, 4], late: {parts: 30, deadline: 110}, machines: [{rate: 1.2, "
    "failure_rate: 0.03, repair_rate: 0.3}, {rate: 1.4, failure_rate: 0.02, repair_rate: 0.5}, {rate: 1.1, "
    "failure_rate: 0.05, repair_rate: 0.4}, {rate: 1.5}]}\n";

/// A model section that still lacks its buffers.
inline std::string uneven_line(int machines) {
    std::string text = "model:\n  type: production_line\n  machines:\n";
    for (int m = 0; m < machines; ++m) {
        text += fmt::format("    - {{rate: {}, failure_rate: {}, repair_rate: {}}}\n", 1 + 0.1 * (m * 7 % 9),
                            0.01 * (1 + m * 3 % 5), 0.2 + 0.1 * (m % 4));
    }
    return text;
}

}  // namespace rarely::benchmark
