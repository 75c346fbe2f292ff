#include <algorithm>
#include <cmath>

#include "network/frontier.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t max_work = 4'000'000;

struct Order {
    std::vector<std::size_t> nodes;
    /// In proportion to the count of states.
    double cost = HUGE_VAL;
};

/// Takes next the neighbour that leaves the frontier smallest. Gives up at `max_cost`.
Order greedy_order(const Neighbours& neighbours, std::size_t start, std::size_t max_width, double max_cost,
                   Stream& stream, std::size_t& work) {
    std::vector<std::size_t> open(neighbours.size());
    std::transform(neighbours.begin(), neighbours.end(), open.begin(), [](const auto& list) { return list.size(); });
    work += neighbours.size();
    std::vector<bool> placed(neighbours.size());
    std::vector<std::size_t> frontier;
    Order order{{}, 0};
    const double noise = stream.uniform();
    for (std::size_t next = start;;) {
        placed[next] = true;
        order.nodes.push_back(next);
        for (const std::size_t neighbour : neighbours[next]) --open[neighbour];
        frontier.push_back(next);
        order.cost += std::pow(3.5, frontier.size());
        if (frontier.size() > max_width || order.cost >= max_cost || work > 50 * max_work) return {};
        std::erase_if(frontier, [&](std::size_t node) { return open[node] == 0; });
        if (frontier.empty()) return order;
        double best = HUGE_VAL;
        for (const std::size_t node : frontier) {
            for (const std::size_t candidate : neighbours[node]) {
                ++work;
                if (placed[candidate]) continue;
                // Each placed neighbour comes nearer to leaving the frontier.
                double growth = (open[candidate] > 0 ? 1 : 0) + 0.05 * static_cast<double>(open[candidate]) +
                                0.5 * noise * stream.uniform();
                for (const std::size_t other : neighbours[candidate])
                    growth -= placed[other] ? 1 / static_cast<double>(open[other]) : 0;
                work += neighbours[candidate].size();
                if (growth < best) next = candidate;
                best = std::min(best, growth);
            }
        }
    }
}

}  // namespace

std::optional<std::vector<std::size_t>> narrow_order(const Network& network, std::size_t max_width) {
    Neighbours neighbours = network.neighbours();
    for (auto& list : neighbours) {
        std::sort(list.begin(), list.end());
        list.erase(std::unique(list.begin(), list.end()), list.end());
    }
    // A fixed stream, so that the seed has no say in an exact result.
    Stream stream(0);
    Order best;
    std::size_t work = 0;
    for (std::size_t attempt = 0; attempt < 2000 && work < max_work && static_cast<double>(work) < best.cost;
         ++attempt) {
        const std::size_t start = attempt % 4 == 0 ? network.terminals[0] : stream.below(network.nodes());
        Order order = greedy_order(neighbours, start, max_width, best.cost, stream, work);
        if (order.nodes.size() == network.nodes()) best = std::move(order);
    }
    return best.nodes.empty() ? std::nullopt : std::optional(best.nodes);
}

}  // namespace rarely::models
