// Time to the all-terminal unreliability of each graph file under RARELY_TOPOLOGIES, or else of the example's.
#include <cstdlib>

#include "graph/graph_file.hpp"
#include "support.hpp"

using namespace rarely;

int main() try {
    constexpr std::size_t max_links = 1000;
    const char* given = std::getenv("RARELY_TOPOLOGIES");
    const std::filesystem::path folder = given != nullptr ? given : RARELY_SOURCE_DIR "/scenarios/data";
    std::vector<std::pair<double, std::string>> times;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
        const std::filesystem::path file = std::filesystem::absolute(entry.path());
        const std::string ending = file.extension().string();
        if (ending != ".gml" && ending != ".graphml" && ending != ".dot" && ending != ".csv") continue;
        if (models::read_graph(file, "failure").links.size() > max_links) continue;
        const Result result = benchmark::run_scenario(
            fmt::format("model: {{type: network, graph: '{}', link_failure: 1e-3, terminals: all}}", file.string()));
        times.emplace_back(result.trusted && result.target_met ? result.seconds : HUGE_VAL, file.filename().string());
    }
    if (times.empty()) throw std::runtime_error("there is no graph file under " + folder.string());
    std::sort(times.begin(), times.end());
    fmt::print("| files | median seconds | slowest | its seconds |\n| ---: | ---: | --- | ---: |\n");
    fmt::print("| {} | {:.2g} | {} | {:.2g} |\n", times.size(), times[times.size() / 2].first, times.back().second,
               times.back().first);
} catch (const std::exception& error) {
    return benchmark::failed(error);
}
