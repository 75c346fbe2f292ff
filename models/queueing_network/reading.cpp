#include "queueing_network/reading.hpp"

#include <fmt/core.h>

#include "common/names.hpp"
#include "common/times.hpp"
#include "queueing/simplify.hpp"
#include "queueing_network/jackson.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t max_stations = 1000;
constexpr std::size_t max_level = 1'000'000;
/// The simulation keeps a number or two for each of them.
constexpr std::size_t max_servers = 100'000;

using Station = QueueNetwork::Station;

Station read_station(const std::string& name, const Node& node, const Names& names) {
    Station station{name};
    node.expect_keys({"arrival_rate", "interarrival", "service_rate", "service", "servers", "capacity", "routing"});
    if (const auto key = one_of(node, {"arrival_rate", "interarrival"}); key == "interarrival") {
        station.interarrival = read_duration(node.at(*key));
    } else if (key && node.at(*key).non_negative() > 0) {
        station.interarrival = laws::exponential(node.at(*key).positive());
    }
    station.service = one_of(node, {"service_rate", "service"}) == "service"
                          ? read_duration(node.at("service"))
                          : laws::exponential(node.at("service_rate").positive());
    read_places(node, station);
    double routed = 0;
    if (const auto routing = node.find("routing")) {
        for (const auto& [to, probability] : routing->entries()) {
            const QueueNetwork::Route route{names.index(to, probability, "station"), probability.probability()};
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
void spread(const std::vector<Station>& stations, bool against, std::vector<bool>& marked) {
    for (bool changed = true; changed;) {
        changed = false;
        for (std::size_t from = 0; from < stations.size(); ++from) {
            for (const QueueNetwork::Route& route : stations[from].routes) {
                if (marked[against ? route.to : from] && !marked[against ? from : route.to])
                    changed = marked[against ? from : route.to] = true;
            }
        }
    }
}

/// Nothing stands for the total.
std::optional<std::size_t> read_named(const std::optional<Node>& node, const QueueNetwork& network,
                                      const Names& names) {
    if (!node) return std::nullopt;
    const bool is_station =
        std::ranges::any_of(network.stations, [&](const Station& station) { return station.name == node->text(); });
    if (is_station && node->text() == "total")
        node->fail("a station is called 'total', so this is ambiguous; rename it");
    if (!is_station && lower_case(trim(node->text())) == "total") return std::nullopt;
    return names.index(node->text(), *node, "station");
}

/// Returns the station that it names.
std::optional<std::size_t> read_question(const Node& model, const Names& names, QueueNetwork& network) {
    if (one_of(model, {"overflow", "loss"}) == "loss") {
        const std::optional<std::size_t> named = read_named(model.at("loss").find("at"), network, names);
        for (std::size_t i = 0; i < network.outside(); ++i) network.stations[i].counts_losses = named.value_or(i) == i;
        return named;
    }
    if (!model.find("overflow")) model.fail("the key 'overflow' is missing; give it, or 'loss'");
    const Node overflow = model.at("overflow");
    network.question = QueueNetwork::Question::overflow;
    network.level = overflow.at("level").count(1, max_level);
    network.watched = read_named(overflow.find("of"), network, names);
    double work = 0;
    for (const Station& station : network.stations)
        work += static_cast<double>(network.level * std::min(station.servers, network.level));
    if (!network.watched && work > 5e7)
        overflow.at("level").fail("the level times the count of all servers may be at most 5e7");
    return network.watched;
}

void check_size(const Node& model, const QueueNetwork& network) {
    std::size_t servers = 0;
    for (const Station& station : network.stations) servers += station.servers;
    if (servers > max_servers && !as_jackson(network))
        model.at("stations").fail(fmt::format("a network may have at most {} servers in all", max_servers));
}

}  // namespace

ReadNetwork read_stations(const Node& model) {
    model.expect_keys({"stations", "when_full", "overflow", "loss"});
    const auto entries = model.at("stations").entries();
    if (entries.size() > max_stations)
        model.at("stations").fail(fmt::format("a network may have at most {} stations", max_stations));
    Names names;
    for (const auto& [name, node] : entries) names.add(name);
    QueueNetwork network;
    std::vector<bool> visited;
    visited.reserve(entries.size());
    for (const auto& [name, node] : entries)
        visited.push_back(network.stations.emplace_back(read_station(name, node, names)).interarrival != nullptr);
    if (std::ranges::count(visited, true) == 0)
        model.at("stations").fail("no station has an arrival_rate above 0, or an interarrival time");
    visited.push_back(true);
    spread(network.stations, false, visited);
    visited.pop_back();
    std::vector<bool> can_leave(entries.size());
    can_leave.push_back(true);
    spread(network.stations, true, can_leave);
    if (const auto when_full = model.find("when_full")) {
        const bool can_fill = std::ranges::any_of(network.stations, &Station::is_finite);
        network.blocks = when_full->keyword({"lose", "block"}) == "block" && can_fill;
        if (!can_fill) when_full->warn("no station has a capacity, so this has no effect");
    }

    ReadNetwork read;
    for (std::size_t i = 0; i < entries.size(); ++i) {
        if (!can_leave[i])
            entries[i].second.fail(
                "customers here can never leave the network: all the routing that they can reach sums to 1");
        if (!visited[i]) read.unvisited.push_back(names[i]);
    }
    if (const auto named = read_question(model, names, network)) read.named = names[*named];
    const bool needs_steady_state = network.question == QueueNetwork::Question::loss || !regenerates(network);
    if (const auto overload = needs_steady_state ? find_overload(network) : std::nullopt)
        entries[overload->first].second.fail(
            fmt::format("the load here is {:.4g}, and without a capacity a load of 1 or more has no steady state",
                        overload->second));
    read.network = keep_stations(network, visited);
    check_size(model, read.network);
    return read;
}

}  // namespace rarely::models
