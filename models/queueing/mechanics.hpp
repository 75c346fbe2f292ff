#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "queueing/network.hpp"
#include "rarely/process_model.hpp"

namespace rarely::models {

/// The rules by which customers move, without the times. The chain, the guide and the simulation all follow them.
/// A state is a row of numbers: the count at each station, and then those whose places are named below.
class Mechanics {
public:
    /// Whatever ends after a time: a stream's gap, a station's services, or the on and off periods of the sources.
    struct Source {
        enum class Kind { service, arrival, burst, switch_on, switch_off };

        Kind kind = Kind::service;
        std::size_t station = 0;
        Distribution time = {};
        /// One over the mean time.
        double rate = 0;
        bool memoryless = true;
        /// The most that can run at once.
        double most = 1;
        /// Its events: one for each route of a service, and otherwise one.
        std::size_t first_event = 0;
        std::size_t events = 1;
    };
    struct Event {
        std::size_t source = 0;
        std::size_t to = 0;
        double probability = 1;
    };
    /// What an instant has brought, beside the change of the state.
    struct Outcome {
        bool emptied = false;
        /// The count that an admitted customer found, if it must wait.
        std::optional<double> waits_behind = {};
    };

    explicit Mechanics(QueueNetwork queues);

    /// Nobody is there, and the usual count of sources is on.
    std::vector<double> start() const;

    /// How many of a source's times are running.
    double running(const Source& source, std::span<const double> state) const {
        if (source.kind == Source::Kind::service)
            return std::min(state[source.station], source.most) -
                   (network.blocks ? state[blocked + source.station] : 0);
        if (source.kind == Source::Kind::arrival) return 1;
        return source.kind == Source::Kind::switch_on ? source.most - state[sources_on] : state[sources_on];
    }

    /// Carries out the events of one instant, which are in rising order, and adds to the share's whole and parts.
    /// A long wait is left to the caller.
    Outcome apply(std::span<double> state, std::span<const std::size_t> due) const;

    double watched_count(std::span<const double> state) const { return state[network.watched.value_or(total)]; }

    QueueNetwork network;
    /// The services come first, in the order of the stations.
    std::vector<Source> sources;
    std::vector<Event> events;
    /// Whether the question is about one busy period, and so no long-run share.
    bool one_period = false;

    std::size_t sources_on = 0;
    /// For each station, the customers that it holds after their service.
    std::size_t blocked = 0;
    std::size_t total = 0;
    /// 1 once the level has been reached in this busy period.
    std::size_t overflowed = 0;
    /// The count of blocked customers, and then each one's event, the longest blocked first.
    std::size_t line = 0;
    /// The whole follows the numbers that the future depends on. The parts follow it, and end the state.
    LongRunShare share;
    std::size_t size = 0;

private:
    void add_source(Source source, const std::vector<QueueNetwork::Route>& routes);
    void move_or_lose(std::span<double> state, std::span<const std::size_t> served) const;
    void move_or_block(std::span<double> state, std::span<const std::size_t> served) const;
    void release(std::span<double> state, std::size_t position) const;
    bool leads_round(std::span<const double> state, std::size_t goal, std::vector<std::size_t>& ring,
                     std::vector<bool>& passed) const;
    bool admit(std::span<double> state, std::size_t station) const;
    void arrive(std::span<double> state, std::size_t station, Outcome& outcome) const;

    std::vector<double> capacities_;
    /// For each station, where its losses are counted; 0 if nowhere.
    std::vector<std::size_t> loss_places_;
};

}  // namespace rarely::models
