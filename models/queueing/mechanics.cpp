#include "queueing/mechanics.hpp"

#include <cmath>
#include <utility>

#include "common/times.hpp"

namespace rarely::models {

using Kind = Mechanics::Source::Kind;
Mechanics::Mechanics(QueueNetwork queues)
    : network(std::move(queues)),
      one_period(network.question == QueueNetwork::Question::overflow && regenerates(network)) {
    const std::size_t count = network.outside();
    std::size_t blockable = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const QueueNetwork::Station& station = network.stations[i];
        add_source({.station = i, .time = station.service, .most = static_cast<double>(station.servers)},
                   station.routes);
        capacities_.push_back(static_cast<double>(station.capacity));
        blockable += network.blocks ? station.servers : 0;
    }
    for (std::size_t i = 0; i < count; ++i) {
        if (network.stations[i].interarrival)
            add_source({Kind::arrival, i, network.stations[i].interarrival}, {{i, 1}});
    }
    if (const auto& bursts = network.bursts) {
        for (const auto& [kind, rate] : {std::pair{Kind::burst, bursts->rate},
                                         {Kind::switch_on, 1 / bursts->mean_off},
                                         {Kind::switch_off, 1 / bursts->mean_on}})
            add_source({.kind = kind, .time = laws::exponential(rate), .most = static_cast<double>(bursts->sources)},
                       {{0, 1}});
    }
    size = count;
    const auto take = [&](std::size_t places) { return std::exchange(size, size + places); };
    sources_on = take(network.bursts ? 1 : 0);
    blocked = take(network.blocks ? count : 0);
    total = take(1);
    overflowed = take(network.question == QueueNetwork::Question::overflow ? 1 : 0);
    line = take(network.blocks ? 1 + blockable : 0);
    share.whole = take(1);
    for (const QueueNetwork::Station& station : network.stations) {
        const bool counts = network.question == QueueNetwork::Question::loss && station.counts_losses;
        loss_places_.push_back(counts ? share.parts.emplace_back(LongRunShare::Part{station.name, take(1)}).place : 0);
    }
    if (share.parts.empty()) share.parts.push_back({"", take(1)});
}

void Mechanics::add_source(Source source, const std::vector<QueueNetwork::Route>& routes) {
    source.rate = 1 / source.time->mean();
    source.memoryless = is_memoryless(*source.time);
    source.first_event = events.size();
    source.events = routes.size();
    for (const auto& [to, probability] : routes) events.push_back({sources.size(), to, probability});
    sources.push_back(std::move(source));
}

std::vector<double> Mechanics::start() const {
    std::vector<double> state(size);
    if (network.bursts) state[sources_on] = std::round(network.bursts->mean_sources_on());
    return state;
}

Mechanics::Outcome Mechanics::apply(std::span<double> state, std::span<const std::size_t> due) const {
    Outcome outcome;
    std::size_t services = 0;
    while (services < due.size() && events[due[services]].source < capacities_.size()) ++services;
    if (services > 0) {
        network.blocks ? move_or_block(state, due.first(services)) : move_or_lose(state, due.first(services));
        outcome.emptied = state[total] == 0;
        if (outcome.emptied && network.question == QueueNetwork::Question::overflow) state[overflowed] = 0;
    }
    for (const std::size_t event : due.subspan(services)) {
        const Source& source = sources[events[event].source];
        if (source.kind == Kind::arrival || source.kind == Kind::burst) {
            arrive(state, source.station, outcome);
        } else {
            state[sources_on] += source.kind == Kind::switch_on ? 1 : -1;
        }
    }
    if (network.question == QueueNetwork::Question::overflow &&
        watched_count(state) >= static_cast<double>(network.level))
        state[share.parts[0].place] += 1 - std::exchange(state[overflowed], 1);
    return outcome;
}

bool Mechanics::admit(std::span<double> state, std::size_t station) const {
    if (state[station] >= capacities_[station]) {
        if (loss_places_[station] != 0) state[loss_places_[station]] += network.loss_weight;
        return false;
    }
    ++state[station];
    ++state[total];
    return true;
}

void Mechanics::arrive(std::span<double> state, std::size_t station, Outcome& outcome) const {
    const bool admitted = admit(state, station);
    if (network.question == QueueNetwork::Question::overflow) {
        state[share.whole] += admitted && state[total] == 1 ? 1 : 0;
    } else if (admitted || network.question == QueueNetwork::Question::loss) {
        ++state[share.whole];
        if (network.question == QueueNetwork::Question::wait && state[0] > sources[0].most)
            outcome.waits_behind = state[0] - 1;
    }
}

void Mechanics::move_or_lose(std::span<double> state, std::span<const std::size_t> served) const {
    for (const std::size_t event : served) --state[events[event].source];
    state[total] -= static_cast<double>(served.size());
    for (const std::size_t event : served) {
        if (events[event].to < capacities_.size()) admit(state, events[event].to);
    }
}

void Mechanics::release(std::span<double> state, std::size_t position) const {
    const auto waiting = state.subspan(line + 1, static_cast<std::size_t>(state[line]--));
    const Event& event = events[static_cast<std::size_t>(waiting[position])];
    std::shift_left(waiting.begin() + static_cast<std::ptrdiff_t>(position), waiting.end(), 1);
    waiting.back() = 0;
    --state[blocked + event.source];
    --state[event.source];
    event.to < capacities_.size() ? ++state[event.to] : --state[total];
}

void Mechanics::move_or_block(std::span<double> state, std::span<const std::size_t> served) const {
    const auto waiting = [&] { return static_cast<std::size_t>(state[line]); };
    const auto event_at = [&](std::size_t position) {
        return events[static_cast<std::size_t>(state[line + 1 + position])];
    };
    for (const std::size_t event : served) {
        if (events[event].to == events[event].source) continue;
        state[line + 1 + waiting()] = static_cast<double>(event);
        ++state[line];
        ++state[blocked + events[event].source];
    }
    for (std::size_t position = 0; position < waiting();) {
        const std::size_t to = event_at(position).to;
        if (to < capacities_.size() && state[to] >= capacities_[to]) {
            ++position;
        } else {
            release(state, std::exchange(position, 0));
        }
    }
    // A new ring holds one of the newly blocked, who are the last in the line. It frees no place.
    for (std::size_t from_end = std::min(served.size(), waiting()); from_end > 0; --from_end) {
        if (from_end > waiting()) continue;
        const Event event = event_at(waiting() - from_end);
        if (state[blocked + event.to] == 0) continue;
        std::vector<std::size_t> ring{waiting() - from_end};
        std::vector<bool> passed(capacities_.size());
        if (!leads_round(state, event.source, ring, passed)) continue;
        std::sort(ring.rbegin(), ring.rend());
        for (const std::size_t position : ring) release(state, position);
    }
}

/// Extends a chain of blocked customers, by their positions in the line, until it is bound for the goal.
bool Mechanics::leads_round(std::span<const double> state, std::size_t goal, std::vector<std::size_t>& ring,
                            std::vector<bool>& passed) const {
    const std::size_t station = events[static_cast<std::size_t>(state[line + 1 + ring.back()])].to;
    if (station == goal) return true;
    if (passed[station]) return false;
    passed[station] = true;
    for (std::size_t position = 0; static_cast<double>(position) < state[line]; ++position) {
        if (events[static_cast<std::size_t>(state[line + 1 + position])].source != station) continue;
        ring.push_back(position);
        if (leads_round(state, goal, ring, passed)) return true;
        ring.pop_back();
    }
    return false;
}

}  // namespace rarely::models
