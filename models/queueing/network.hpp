#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "rarely/sampler.hpp"
#include "rarely/scenario.hpp"

/// What `queue` and `queueing_network` share: a single queue is a network of one station.
namespace rarely::models {

struct QueueNetwork {
    static constexpr std::size_t unlimited = std::numeric_limits<std::size_t>::max();

    struct Route {
        /// The count of stations stands for outside.
        std::size_t to = 0;
        double probability = 0;
    };
    struct Station {
        std::string name;
        /// Null without a stream from outside.
        Distribution interarrival = {};
        Distribution service = {};
        std::size_t servers = 1;
        /// Places, those in service included.
        std::size_t capacity = unlimited;
        /// They sum to 1.
        std::vector<Route> routes = {};
        /// Whether the question counts the customers that it turns away.
        bool counts_losses = false;

        bool is_finite() const { return capacity != unlimited; }
        double most_served() const { return static_cast<double>(servers) / service->mean(); }
    };
    /// On/off sources, in place of the first station's stream.
    struct Bursts {
        std::size_t sources = 1;
        double rate = 0;
        double mean_on = 0;
        double mean_off = 0;

        double mean_sources_on() const { return static_cast<double>(sources) * mean_on / (mean_on + mean_off); }
    };
    enum class Question { loss, wait, overflow };

    std::vector<Station> stations;
    std::optional<Bursts> bursts = {};
    bool blocks = false;
    Question question = Question::loss;
    /// What a lost customer counts for. It is below 1 where stations with arrivals of their own have been left out.
    double loss_weight = 1;
    /// Of the only station's customers.
    double wait = 0;
    /// The station whose count must not reach `level`; absent for the total.
    std::optional<std::size_t> watched = {};
    std::size_t level = 1;

    std::size_t outside() const { return stations.size(); }

    double arrival_rate(std::size_t station) const {
        if (bursts) return bursts->rate * bursts->mean_sources_on();
        return stations[station].interarrival ? 1 / stations[station].interarrival->mean() : 0;
    }
};

/// Reads `servers` and `capacity`.
void read_places(const Node& node, QueueNetwork::Station& station);

/// Each station's arrival rate: g = l + P'g, where a station passes on no more than it can serve.
std::vector<double> solve_traffic(const QueueNetwork& network);
/// An unlimited station that is sure to get more than it can serve, and its load.
std::optional<std::pair<std::size_t, double>> find_overload(const QueueNetwork& network);
/// Whether every busy period starts afresh: there is one stream, or all are Poisson.
bool regenerates(const QueueNetwork& network);

/// Answers the network's question by the method that the options name, and says where customers are lost.
Result solve_network(const QueueNetwork& network, const EstimateOptions& options, Run& run);

}  // namespace rarely::models
