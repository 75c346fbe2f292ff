#pragma once

#include <cstddef>
#include <numeric>
#include <vector>

#include "common/alias_table.hpp"
#include "queueing_network/product_form.hpp"

namespace rarely::models {

/// A network's moves, without the times between them.
class JumpChain {
public:
    enum class End { empty, overflow, undecided };

    explicit JumpChain(const Jackson& network) : network_(network) {
        Jackson::Station outside;
        for (std::size_t i = 0; i < network.outside(); ++i) {
            const double rate = network.stations[i].arrival_rate;
            outside.service_rate += rate;
            if (rate > 0) outside.routes.push_back({i, rate});
        }
        for (std::size_t i = 0; i <= network.outside(); ++i) {
            const Jackson::Station& station = i < network.outside() ? network.stations[i] : outside;
            Exit& exit = exits_.emplace_back(Exit{station.service_rate, station.servers});
            std::vector<double> chances;
            for (const auto& [to, probability] : station.routes) {
                exit.destinations.push_back(to);
                chances.push_back(probability);
            }
            exit.table = AliasTable(chances);
        }
    }

    void first_arrival(Stream& stream, Counts& counts) const {
        std::fill(counts.begin(), counts.end(), 0);
        ++counts[exits_.back().destinations[exits_.back().table.pick(stream.uniform())]];
    }

    /// Moves until the network is empty or overflows, or until `stop(counts, total, steps)` holds.
    template <class Stop>
    End run(Counts& counts, Stream& stream, const Run& control, const Stop& stop) const {
        const std::size_t outside = counts.size();
        std::size_t total = std::accumulate(counts.begin(), counts.end(), std::size_t{0});
        // Outside takes part as a station with one server and customers without end, so that no step branches.
        counts.push_back(std::size_t{1} << 62);
        thread_local std::vector<double> storage;
        storage.resize(2 * counts.size());
        double* const rates = storage.data();
        double* const running = rates + counts.size();
        for (std::size_t i = 0; i <= outside; ++i) rates[i] = exits_[i].rate_with(counts[i]);
        End end = End::undecided;
        for (std::size_t steps = 1;; ++steps) {
            if ((network_.watched ? counts[*network_.watched] : total) >= network_.level) end = End::overflow;
            if (total == 0) end = End::empty;
            if (end != End::undecided || stop(counts, total, steps)) break;
            if (steps % 4096 == 0) control.poll();
            double sum = 0;
            for (std::size_t i = 0; i <= outside; ++i) running[i] = sum += rates[i];
            const double mark = stream.uniform() * sum;
            std::size_t from = 0;
            for (std::size_t i = 0; i < outside; ++i) from += running[i] <= mark ? 1 : 0;
            const Exit& exit = exits_[from];
            const std::size_t to =
                exit.destinations[exit.destinations.size() > 1 ? exit.table.pick(stream.uniform()) : 0];
            rates[from] = exit.rate_with(--counts[from]);
            rates[to] = exits_[to].rate_with(++counts[to]);
            total = total + (from == outside ? 1 : 0) - (to == outside ? 1 : 0);
        }
        counts.pop_back();
        return end;
    }

private:
    struct Exit {
        double rate = 0;
        std::size_t servers = 1;
        Counts destinations = {};
        AliasTable table = {};

        double rate_with(std::size_t customers) const {
            return rate * static_cast<std::int32_t>(std::min(customers, servers));
        }
    };

    const Jackson& network_;
    std::vector<Exit> exits_;
};

}  // namespace rarely::models
