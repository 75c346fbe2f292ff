#include "queueing/network.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/times.hpp"

namespace rarely::models {

void read_places(const Node& node, QueueNetwork::Station& station) {
    if (const auto servers = node.find("servers")) station.servers = servers->count(1, 10'000);
    const auto capacity = node.find("capacity");
    if (!capacity) return;
    station.capacity = capacity->count(0, 1'000'000);
    if (station.capacity < station.servers)
        capacity->fail(
            fmt::format("the capacity counts the places in service too, so it must be at least {}, the "
                        "count of servers",
                        station.servers));
}

std::optional<std::pair<std::size_t, double>> find_overload(const QueueNetwork& network) {
    // What a finite station passes on is not known beforehand, so only the other flows are counted.
    QueueNetwork certain = network;
    for (QueueNetwork::Station& station : certain.stations) {
        if (station.is_finite()) station.routes = {{network.outside(), 1}};
    }
    const std::vector<double> traffic = solve_traffic(certain);
    for (std::size_t i = 0; i < traffic.size(); ++i) {
        const double load = traffic[i] / network.stations[i].most_served();
        if (!network.stations[i].is_finite() && load >= 1 - 1e-12) return std::pair{i, load};
    }
    return std::nullopt;
}

bool regenerates(const QueueNetwork& network) {
    std::size_t streams = 0;
    bool poisson = true;
    for (const QueueNetwork::Station& station : network.stations) {
        if (!station.interarrival) continue;
        ++streams;
        poisson = poisson && is_memoryless(*station.interarrival);
    }
    return streams == 1 || poisson;
}

}  // namespace rarely::models
