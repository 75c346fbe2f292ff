#pragma once

#include <unistd.h>

#include <chrono>
#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "built_in.hpp"
#include "input/study.hpp"

namespace rarely::benchmark {

/// Wall-clock seconds of one call.
template <class Work>
double seconds_of(const Work& work) {
    const auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// Runs a scenario file with the built-in models. `settings` are as for --set.
inline Result run_file(const std::filesystem::path& file, const std::vector<std::string>& settings = {},
                       unsigned threads = 1) {
    Registry registry;
    models::register_built_in(registry);
    const Study study = read_study({.file = file, .settings = settings}, registry);
    Run run({.seed = study.seed, .threads = threads});
    return study.cases.front().job.run(run);
}

/// The same for a scenario's text.
inline Result run_scenario(const std::string& yaml, const std::vector<std::string>& settings = {},
                           unsigned threads = 1) {
    const auto file = std::filesystem::temp_directory_path() / ("rarely-" + std::to_string(getpid()) + ".yaml");
    std::ofstream(file) << yaml;
    Result result = run_file(file, settings, threads);
    std::filesystem::remove(file);
    return result;
}

}  // namespace rarely::benchmark
