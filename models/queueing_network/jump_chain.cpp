#include "queueing_network/jump_chain.hpp"

#include <array>
#include <numeric>

namespace rarely::models {
namespace {

constexpr std::size_t steps_at_once = 32;
constexpr std::size_t turns_per_poll = 128;
constexpr std::size_t max_ticks = 4096;
/// A step by rates costs as much as this many ticks, and the second number more for each station.
constexpr double ticks_per_step = 3;
constexpr double ticks_per_station = 0.2;

}  // namespace

JumpChain::JumpChain(const Jackson& network, const std::vector<double>& traffic) : network_(network) {
    Jackson::Station outside;
    for (std::size_t i = 0; i < network.outside(); ++i) outside.service_rate += network.stations[i].arrival_rate;
    for (std::size_t i = 0; i < network.outside(); ++i) {
        const double rate = network.stations[i].arrival_rate;
        if (rate > 0) outside.routes.push_back({i, rate / outside.service_rate});
    }
    std::vector<std::vector<double>> chances(network.outside() + 1);
    double all_rates = 0;
    double used_rates = 0;
    std::size_t ticks = 0;
    for (std::size_t i = 0; i <= network.outside(); ++i) {
        const Jackson::Station& station = i < network.outside() ? network.stations[i] : outside;
        Exit& exit = exits_.emplace_back(Exit{station.service_rate, station.servers});
        for (const auto& [to, probability] : station.routes) {
            exit.destinations.push_back(to);
            chances[i].push_back(probability);
        }
        exit.table = AliasTable(chances[i]);
        all_rates += station.capacity();
        used_rates += i < network.outside() ? std::min(traffic[i], station.capacity()) : station.capacity();
        ticks += station.servers * station.routes.size();
    }
    const double affordable = ticks_per_step + ticks_per_station * static_cast<double>(network.outside());
    if (ticks <= max_ticks && all_rates < affordable * used_rates) list_ticks(chances);
}

void JumpChain::list_ticks(const std::vector<std::vector<double>>& chances) {
    std::vector<double> rates;
    for (std::size_t from = 0; from < exits_.size(); ++from) {
        for (std::size_t route = 0; route < chances[from].size(); ++route) {
            const std::size_t to = exits_[from].destinations[route];
            const int change = (from == network_.outside() ? 1 : 0) - (to == network_.outside() ? 1 : 0);
            for (std::size_t server = 0; server < exits_[from].servers; ++server) {
                ticks_.push_back({static_cast<std::uint16_t>(from), static_cast<std::uint16_t>(to),
                                  static_cast<std::uint16_t>(server), static_cast<std::int16_t>(change)});
                rates.push_back(exits_[from].rate * chances[from][route]);
            }
        }
    }
    tick_table_ = AliasTable(rates);
}

void JumpChain::first_arrival(Stream& stream, Counts& counts) const {
    std::fill(counts.begin(), counts.end(), 0);
    ++counts[exits_.back().destinations[exits_.back().table.pick(stream())]];
}

std::size_t JumpChain::step_by_rates(Counts& counts, std::size_t& total, Stream& stream) const {
    const std::size_t outside = network_.outside();
    thread_local std::vector<double> storage;
    storage.resize(2 * counts.size());
    double* const rates = storage.data();
    double* const running = rates + counts.size();
    for (std::size_t i = 0; i <= outside; ++i) rates[i] = exits_[i].rate_with(counts[i]);
    std::size_t steps = 0;
    for (; steps < steps_at_once && goes_on(counts, total); ++steps) {
        double sum = 0;
        for (std::size_t i = 0; i <= outside; ++i) running[i] = sum += rates[i];
        const double mark = stream.uniform() * sum;
        std::size_t from = 0;
        for (std::size_t i = 0; i < outside; ++i) from += running[i] <= mark ? 1 : 0;
        const Exit& exit = exits_[from];
        const std::size_t to = exit.destinations[exit.destinations.size() > 1 ? exit.table.pick(stream()) : 0];
        rates[from] = exit.rate_with(--counts[from]);
        rates[to] = exits_[to].rate_with(++counts[to]);
        total = total + (from == outside ? 1 : 0) - (to == outside ? 1 : 0);
    }
    return steps;
}

// Uniformisation: the ticks do not depend on the state, so a step takes the same short time in any network.
std::size_t JumpChain::step_by_ticks(Counts& counts, std::size_t& total, Stream& stream) const {
    std::array<std::uint64_t, steps_at_once> words;
    stream.words(words);
    // No step changes a count by more than 1, so far from both ends there is nothing to test.
    const bool safe = total > steps_at_once && network_.watched_count(counts, total) + steps_at_once < network_.level;
    std::size_t* const held = counts.data();
    std::size_t sum = total;
    std::size_t steps = 0;
    for (const std::uint64_t word : words) {
        const Tick tick = ticks_[tick_table_.pick(word)];
        const std::size_t moved = held[tick.from] > tick.server ? 1 : 0;
        held[tick.from] -= moved;
        held[tick.to] += moved;
        sum += moved * static_cast<std::size_t>(tick.change_of_total);
        steps += moved;
        if (!safe && !goes_on(counts, sum)) break;
    }
    total = sum;
    return steps;
}

JumpChain::End JumpChain::run(Counts& counts, Stream& stream, const Run& control, const Stop& stop) const {
    std::size_t total = std::accumulate(counts.begin(), counts.end(), std::size_t{0});
    counts.push_back(std::size_t{1} << 62);
    for (std::size_t steps = 0, turn = 1; goes_on(counts, total) && !stop(counts, total, steps); ++turn) {
        if (turn % turns_per_poll == 0) control.poll();
        steps += ticks_.empty() ? step_by_rates(counts, total, stream) : step_by_ticks(counts, total, stream);
    }
    counts.pop_back();
    return goes_on(counts, total) ? End::undecided : total == 0 ? End::empty : End::overflow;
}

}  // namespace rarely::models
