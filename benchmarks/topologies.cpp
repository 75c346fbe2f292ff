// Time to the all-terminal unreliability of each graph file under RARELY_TOPOLOGIES, or else of the example's.
// The one nearest to 100 links is then timed with shared risks, and with a demand.
#include <cstdlib>

#include "graph/graph_file.hpp"
#include "support.hpp"

using namespace rarely;

namespace {

/// Each risk is a duct that a link shares with the next in the file, which mostly leaves the same node.
void time_services(const std::filesystem::path& file) {
    constexpr std::size_t risks = 50;
    const models::GraphFile graph = models::read_graph(file, "failure");
    const auto node = [&](std::size_t vertex) { return fmt::format("{{id: '{}'}}", graph.vertices[vertex].id); };
    const auto link = [&](std::size_t index) {
        const auto& own = graph.links[index % graph.links.size()];
        return fmt::format("[{}, {}]", node(own.from), node(own.to));
    };
    const std::string model =
        fmt::format("model:\n  type: network\n  graph: '{}'\n  link_failure: 1e-4\n", file.string());
    std::string ducts = "  terminals: all\n  shared_risks:\n";
    for (std::size_t i = 0; i < risks; ++i)
        ducts += fmt::format("    - {{failure: 2e-5, links: [{}, {}]}}\n", link(2 * i), link(2 * i + 1));
    std::vector<std::pair<std::size_t, std::size_t>> by_degree(graph.vertices.size());
    for (const auto& own : graph.links) {
        for (const std::size_t end : {own.from, own.to}) by_degree[end] = {by_degree[end].first + 1, end};
    }
    std::ranges::sort(by_degree, std::greater());
    const std::string name = fmt::format("{}, {} links", file.filename().string(), graph.links.size());
    fmt::print("\n");
    benchmark::print_time_heading();
    benchmark::time_text(name + ", 50 risks", model + ducts);
    benchmark::time_text(name + ", two routes between its hubs",
                         model + fmt::format("  terminals: [{}, {}]\n  link_capacity: 1\n  demand: 2\n",
                                             node(by_degree[0].second), node(by_degree[1].second)));
}

}  // namespace

int main() try {
    std::pair<double, std::filesystem::path> nearest{HUGE_VAL, ""};
    constexpr std::size_t max_links = 1000;
    const char* given = std::getenv("RARELY_TOPOLOGIES");
    const std::filesystem::path folder = given != nullptr ? given : RARELY_SOURCE_DIR "/scenarios/data";
    std::vector<std::pair<double, std::string>> times;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
        const std::filesystem::path file = std::filesystem::absolute(entry.path());
        const std::string ending = file.extension().string();
        if (ending != ".gml" && ending != ".graphml" && ending != ".dot" && ending != ".csv") continue;
        const std::size_t links = models::read_graph(file, "failure").links.size();
        if (links > max_links) continue;
        nearest = std::min(nearest, {std::abs(static_cast<double>(links) - 100), file});
        const Result result = benchmark::run_scenario(
            fmt::format("model: {{type: network, graph: '{}', link_failure: 1e-3, terminals: all}}", file.string()));
        times.emplace_back(result.trusted && result.target_met ? result.seconds : HUGE_VAL, file.filename().string());
    }
    if (times.empty()) throw std::runtime_error("there is no graph file under " + folder.string());
    std::sort(times.begin(), times.end());
    fmt::print("| files | median seconds | slowest | its seconds |\n| ---: | ---: | --- | ---: |\n");
    fmt::print("| {} | {:.2g} | {} | {:.2g} |\n", times.size(), times[times.size() / 2].first, times.back().second,
               times.back().first);
    time_services(nearest.second);
} catch (const std::exception& error) {
    return benchmark::failed(error);
}
