#include "queueing/simplify.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "common/times.hpp"

namespace rarely::models {
namespace {

using Station = QueueNetwork::Station;

/// Calls `change(from, to)` for each route between stations, until none of the calls returns true.
template <class Change>
void until_settled(const QueueNetwork& network, const Change& change) {
    for (bool changed = true; changed;) {
        changed = false;
        for (std::size_t from = 0; from < network.outside(); ++from) {
            for (const QueueNetwork::Route& route : network.stations[from].routes)
                changed = (route.to != network.outside() && change(from, route.to)) || changed;
        }
    }
}

bool can_be_blocked(const QueueNetwork& network, std::size_t station) {
    return network.blocks && std::ranges::any_of(network.stations[station].routes, [&](const auto& route) {
               return route.to != station && route.to != network.outside() && network.stations[route.to].is_finite();
           });
}

/// Whether each customer is sure to find a free server: they come from one source, and never faster than they go.
bool keeps_up(const QueueNetwork& network, std::size_t index) {
    const Station& station = network.stations[index];
    if (network.bursts || can_be_blocked(network, index)) return false;
    std::vector<double> shortest_gaps;
    if (station.interarrival) shortest_gaps.push_back(station.interarrival->quantile(0));
    for (const Station& feeder : network.stations) {
        if (std::ranges::none_of(feeder.routes, [&](const auto& route) { return route.to == index; })) continue;
        shortest_gaps.push_back(feeder.servers == 1 ? feeder.service->quantile(0) : 0);
    }
    return shortest_gaps.size() == 1 && station.service->upper_quantile(0) <= (1 + tie_tolerance) *
                                                                                  static_cast<double>(station.servers) *
                                                                                  shortest_gaps[0];
}

bool counts_and_can_lose(const QueueNetwork& network, std::size_t index) {
    const Station& station = network.stations[index];
    const bool turns_away = !network.blocks || network.arrival_rate(index) > 0;
    return station.counts_losses && station.is_finite() && turns_away && !keeps_up(network, index);
}

std::vector<bool> bearing_on_losses(const QueueNetwork& network) {
    std::vector<bool> bears(network.outside());
    for (std::size_t i = 0; i < bears.size(); ++i) bears[i] = network.stations[i].counts_losses;
    until_settled(network, [&](std::size_t from, std::size_t to) {
        const bool holds_up = bears[from] && network.blocks && network.stations[to].is_finite();
        if (bears[from] == bears[to] || !(bears[to] || holds_up)) return false;
        bears[from] = bears[to] = true;
        return true;
    });
    return bears;
}

/// The largest Jackson network that nothing else feeds, and whose customers can join the streams of the others.
std::vector<bool> passing_poisson(const QueueNetwork& network) {
    const auto has_other_stream = [&](std::size_t i) {
        return network.stations[i].interarrival && !is_memoryless(*network.stations[i].interarrival);
    };
    std::vector<bool> passes(network.outside());
    std::vector<bool> joinable(network.outside());
    for (std::size_t i = 0; i < passes.size(); ++i) {
        const Station& station = network.stations[i];
        joinable[i] = !has_other_stream(i);
        passes[i] =
            !station.is_finite() && joinable[i] && is_memoryless(*station.service) && !can_be_blocked(network, i);
    }
    until_settled(network, [&](std::size_t from, std::size_t to) {
        const std::size_t doubtful = passes[from] ? from : to;
        if (!passes[doubtful] || (passes[from] && joinable[to])) return false;
        passes[doubtful] = false;
        return true;
    });
    return passes;
}

double all_arrivals(const QueueNetwork& network) {
    double sum = 0;
    for (std::size_t i = 0; i < network.outside(); ++i) sum += network.arrival_rate(i);
    return sum;
}

}  // namespace

QueueNetwork keep_stations(const QueueNetwork& network, const std::vector<bool>& kept) {
    QueueNetwork part = network;
    part.stations.clear();
    std::vector<std::size_t> numbers(network.outside() + 1, static_cast<std::size_t>(std::ranges::count(kept, true)));
    for (std::size_t i = 0; i < network.outside(); ++i) {
        if (!kept[i]) continue;
        numbers[i] = part.stations.size();
        part.stations.push_back(network.stations[i]);
    }
    for (Station& station : part.stations) {
        double leaving = 0;
        for (QueueNetwork::Route& route : station.routes) {
            route.to = numbers[route.to];
            leaving += route.to == part.outside() ? route.probability : 0;
        }
        std::erase_if(station.routes, [&](const auto& route) { return route.to == part.outside(); });
        if (leaving > 0) station.routes.push_back({part.outside(), leaving});
    }
    if (part.watched) part.watched = numbers[*part.watched];
    return part;
}

std::optional<std::string> why_impossible(const QueueNetwork& network) {
    if (network.question == QueueNetwork::Question::loss) {
        for (std::size_t i = 0; i < network.outside(); ++i) {
            if (counts_and_can_lose(network, i)) return std::nullopt;
        }
        return "No customer can be lost there: that takes a station with a capacity, which arrivals can find full.";
    }
    if (network.question == QueueNetwork::Question::wait) {
        const Station& only = network.stations[0];
        const std::size_t rounds = (only.capacity - 1) / only.servers;
        if (rounds == 0 || keeps_up(network, 0)) return "Every admitted customer finds a free server, so nobody waits.";
        const double longest = static_cast<double>(rounds) * only.service->upper_quantile(0);
        if (longest > (1 + tie_tolerance) * network.wait) return std::nullopt;
        return fmt::format("No admitted customer can wait longer than {:g}.", longest);
    }
    double room = 0;
    for (std::size_t i = 0; i < network.outside(); ++i) {
        if (network.watched.value_or(i) != i) continue;
        room += static_cast<double>(keeps_up(network, i) ? network.stations[i].servers : network.stations[i].capacity);
    }
    if (room >= static_cast<double>(network.level)) return std::nullopt;
    return fmt::format("The count can never be above {:g}.", room);
}

QueueNetwork simplify_losses(QueueNetwork network) {
    const double arrivals = all_arrivals(network);
    for (std::size_t i = 0; i < network.outside(); ++i)
        network.stations[i].counts_losses = counts_and_can_lose(network, i);
    network = keep_stations(network, bearing_on_losses(network));

    std::vector<bool> kept = passing_poisson(network);
    kept.flip();
    const std::vector<double> traffic = solve_traffic(network);
    for (std::size_t from = 0; from < kept.size(); ++from) {
        for (const auto& [to, probability] : network.stations[from].routes) {
            if (kept[from] || to == network.outside() || !kept[to]) continue;
            network.stations[to].interarrival =
                laws::exponential(network.arrival_rate(to) + traffic[from] * probability);
        }
    }
    network = keep_stations(network, kept);
    network.loss_weight = all_arrivals(network) / arrivals;

    // Without waiting room, the loss of a Poisson stream depends on the mean service time alone (Sevastyanov).
    QueueNetwork::Station& first = network.stations[0];
    if (network.outside() == 1 && first.capacity == first.servers && first.interarrival &&
        is_memoryless(*first.interarrival))
        first.service = laws::exponential(1 / first.service->mean());
    return network;
}

}  // namespace rarely::models
