#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <vector>

#include "queueing/network.hpp"

namespace rarely::models {

using Counts = std::vector<std::size_t>;

/// An open Jackson network, and the count that must not reach `level` before it is empty again.
struct Jackson {
    using Route = QueueNetwork::Route;
    struct Station {
        double arrival_rate = 0;
        double service_rate = 0;
        std::size_t servers = 1;
        /// They sum to 1.
        std::vector<Route> routes = {};

        double capacity() const { return service_rate * static_cast<double>(servers); }
        double rate_with(std::size_t customers) const {
            return service_rate * static_cast<double>(std::min(customers, servers));
        }
    };

    std::vector<Station> stations;
    /// Absent for the total.
    std::optional<std::size_t> watched;
    std::size_t level = 1;

    std::size_t outside() const { return stations.size(); }
    /// The count that is held against the level, given each station's and their total.
    std::size_t watched_count(const Counts& counts, std::size_t total) const {
        return watched ? counts[*watched] : total;
    }
};

/// Nothing unless the question is about overflow, all times are exponential and no station has a capacity.
std::optional<Jackson> as_jackson(const QueueNetwork& network);

/// Samples backwards in time from the overflow where that is rare, and forwards where it is not.
Result sample_overflow(const Jackson& network, const std::vector<double>& traffic, const EstimateOptions& options,
                       Run& run);

}  // namespace rarely::models
