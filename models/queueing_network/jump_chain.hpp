#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "common/alias_table.hpp"
#include "queueing_network/product_form.hpp"

namespace rarely::models {

/// A network's moves, without the times between them.
class JumpChain {
public:
    enum class End { empty, overflow, undecided };
    using Stop = std::function<bool(const Counts& counts, std::size_t total, std::size_t steps)>;

    /// `traffic` is the rate at which customers reach each station.
    JumpChain(const Jackson& network, const std::vector<double>& traffic);

    void first_arrival(Stream& stream, Counts& counts) const;
    /// Moves until the network is empty or overflows, or until `stop` holds, which is asked every few steps.
    End run(Counts& counts, Stream& stream, const Run& control, const Stop& stop) const;

private:
    /// Outside takes part as the last station, with one server and customers without end, so that no step branches.
    struct Exit {
        double rate = 0;
        std::size_t servers = 1;
        Counts destinations = {};
        AliasTable table = {};

        double rate_with(std::size_t customers) const {
            return rate * static_cast<std::int32_t>(std::min(customers, servers));
        }
    };

    /// One server would send a customer along one route, were it busy.
    struct Tick {
        std::uint16_t from = 0;
        std::uint16_t to = 0;
        std::uint16_t server = 0;
        std::int16_t change_of_total = 0;
    };

    void list_ticks(const std::vector<std::vector<double>>& chances);
    bool goes_on(const Counts& counts, std::size_t total) const {
        return total != 0 && network_.watched_count(counts, total) < network_.level;
    }
    /// Each makes some steps, up to the path's end, and returns their count.
    std::size_t step_by_rates(Counts& counts, std::size_t& total, Stream& stream) const;
    std::size_t step_by_ticks(Counts& counts, std::size_t& total, Stream& stream) const;

    const Jackson& network_;
    std::vector<Exit> exits_;
    /// Empty where too many would find their server idle.
    std::vector<Tick> ticks_;
    AliasTable tick_table_;
};

}  // namespace rarely::models
