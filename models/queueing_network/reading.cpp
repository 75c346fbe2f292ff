#include "queueing_network/reading.hpp"

#include <fmt/core.h>

#include "common/names.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t max_stations = 1000;
constexpr std::size_t max_level = 1'000'000;

Jackson::Station read_station(const std::string& name, const Node& node, const Names& names) {
    Jackson::Station station{name};
    node.expect_keys({"arrival_rate", "service_rate", "servers", "routing"});
    if (const auto rate = node.find("arrival_rate")) station.arrival_rate = rate->non_negative();
    station.service_rate = node.at("service_rate").positive();
    if (const auto servers = node.find("servers")) station.servers = servers->count(1, 10'000);
    double routed = 0;
    if (const auto routing = node.find("routing")) {
        for (const auto& [to, probability] : routing->entries()) {
            const Jackson::Route route{names.index(to, probability, "station"), probability.probability()};
            if (route.probability > 0) station.routes.push_back(route);
            routed += route.probability;
        }
        if (routed > 1 + 1e-9)
            routing->fail(fmt::format("the routing probabilities sum to {:.9g}, which is more than 1", routed));
    }
    if (routed < 1 - 1e-12) station.routes.push_back({names.size(), 1 - routed});
    return station;
}

/// Extends the marks along the routes, or against them.
void spread(const std::vector<Jackson::Station>& stations, bool against, std::vector<bool>& marked) {
    for (bool changed = true; changed;) {
        changed = false;
        for (std::size_t from = 0; from < stations.size(); ++from) {
            for (const Jackson::Route& route : stations[from].routes) {
                if (marked[against ? route.to : from] && !marked[against ? from : route.to])
                    changed = marked[against ? from : route.to] = true;
            }
        }
    }
}

}  // namespace

ReadJackson read_jackson(const Node& model) {
    model.expect_keys({"stations", "overflow"});
    const auto entries = model.at("stations").entries();
    if (entries.size() > max_stations)
        model.at("stations").fail(fmt::format("a network may have at most {} stations", max_stations));
    Names names;
    for (const auto& [name, node] : entries) names.add(name);
    std::vector<Jackson::Station> stations;
    std::vector<bool> visited;
    visited.reserve(entries.size());
    for (const auto& [name, node] : entries)
        visited.push_back(stations.emplace_back(read_station(name, node, names)).arrival_rate > 0);
    if (std::count(visited.begin(), visited.end(), true) == 0)
        model.at("stations").fail("no station has an arrival_rate above 0");
    visited.push_back(true);
    spread(stations, false, visited);
    std::vector<bool> can_leave(stations.size());
    can_leave.push_back(true);
    spread(stations, true, can_leave);

    ReadJackson read;
    std::vector<std::size_t> number;
    for (std::size_t i = 0; i < stations.size(); ++i) {
        if (!can_leave[i])
            entries[i].second.fail(
                "customers here can never leave the network: all the routing that they can reach sums to 1");
        number.push_back(read.network.stations.size());
        visited[i] ? read.network.stations.push_back(stations[i]) : read.unvisited.push_back(names[i]);
    }
    number.push_back(read.network.outside());
    for (Jackson::Station& station : read.network.stations) {
        for (Jackson::Route& route : station.routes) route.to = number[route.to];
    }

    const Node overflow = model.at("overflow");
    read.network.level = overflow.at("level").count(1, max_level);
    const auto of = overflow.find("of");
    read.watched_name = "the total";
    const bool is_station =
        of && std::any_of(entries.begin(), entries.end(), [&](const auto& entry) { return entry.first == of->text(); });
    if (is_station && of->text() == "total") of->fail("a station is called 'total', so this is ambiguous; rename it");
    if (of && (is_station || lower_case(trim(of->text())) != "total")) {
        const std::size_t station = names.index(of->text(), *of, "station");
        read.watched_name = names[station];
        read.watches_unvisited = !visited[station];
        read.network.watched = number[station];
    }
    double work = 0;
    for (const Jackson::Station& station : stations)
        work += static_cast<double>(read.network.level * std::min(station.servers, read.network.level));
    if (!read.network.watched && work > 5e7)
        overflow.at("level").fail("the level times the count of all servers may be at most 5e7");
    return read;
}

}  // namespace rarely::models
