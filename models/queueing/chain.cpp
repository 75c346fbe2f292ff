#include "queueing/chain.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "common/state_index.hpp"
#include "common/times.hpp"
#include "queueing/embedding.hpp"
#include "queueing/mechanics.hpp"
#include "queueing/waits.hpp"

namespace rarely::models {
namespace {

using Question = QueueNetwork::Question;

constexpr std::size_t max_states = 60'000;
constexpr std::size_t max_numbers = 4'000'000;
/// An unlimited station is cut at ever higher counts, until the answer changes by less than this share.
constexpr double settled = 1e-10;
constexpr std::size_t first_cut = 32;

/// Finds the states. Each is that of the mechanics, followed by how many of a source's times are in each Erlang phase.
class ChainBuilder {
public:
    /// A source's count of phases is 0 for the one whose law is general.
    ChainBuilder(const Mechanics& mechanics, std::vector<std::size_t> phases, double cut)
        : mechanics_(mechanics), phases_(std::move(phases)), cut_(cut), index_(1) {
        std::size_t width = mechanics.size;
        for (const std::size_t count : phases_)
            places_.push_back(std::exchange(width, width + (count > 1 ? count : 0)));
        index_ = StateIndex(width);
        std::vector<double> start = mechanics.start();
        start.resize(width);
        number(start);
    }

    std::optional<ClockedChain> build() {
        ClockedChain chain;
        for (std::size_t i = 0; i < index_.size(); ++i) {
            const std::vector<double> state(index_[i].begin(), index_[i].end());
            if (index_.size() > std::min(max_states, max_numbers / state.size())) return std::nullopt;
            const std::vector<double> nothing(1 + mechanics_.share.parts.size());
            ClockedChain::State& from = chain.states.emplace_back(ClockedChain::State{{{}, nothing}, {{}, nothing}});
            for (std::size_t source = 0; source < phases_.size(); ++source) leave(state, source, from);
        }
        return chain;
    }

private:
    /// Starts the times that have begun to run.
    std::size_t number(std::vector<double>& state) {
        for (std::size_t source = 0; source < phases_.size(); ++source) {
            if (phases_[source] < 2) continue;
            const auto counts = std::span(state).subspan(places_[source], phases_[source]);
            counts[0] += mechanics_.running(mechanics_.sources[source], state) -
                         std::accumulate(counts.begin(), counts.end(), 0.0);
        }
        return index_.add(state);
    }

    void leave(const std::vector<double>& state, std::size_t index, ClockedChain::State& from) {
        const Mechanics::Source& source = mechanics_.sources[index];
        const double running = mechanics_.running(source, state);
        if (running == 0) return;
        if (phases_[index] == 0) return fire(state, source, 1, from.at_clock);
        if (phases_[index] == 1) return fire(state, source, running * source.rate, from.memoryless);
        for (std::size_t phase = 0; phase < phases_[index]; ++phase) {
            std::vector<double> next = state;
            const double rate = next[places_[index] + phase]-- * source.rate * static_cast<double>(phases_[index]);
            if (rate == 0) continue;
            if (phase + 1 == phases_[index]) return fire(next, source, rate, from.memoryless);
            ++next[places_[index] + phase + 1];
            from.memoryless.moves.push_back({number(next), rate});
        }
    }

    void fire(const std::vector<double>& state, const Mechanics::Source& source, double rate,
              ClockedChain::Exits& exits) {
        for (std::size_t event = source.first_event; event < source.first_event + source.events; ++event) {
            std::vector<double> next = state;
            const Mechanics::Outcome outcome = mechanics_.apply(next, {&event, 1});
            const auto amounts = std::span(next).subspan(mechanics_.share.whole, exits.rewards.size());
            if (outcome.waits_behind) amounts[1] = long_exponential_wait(mechanics_.network, *outcome.waits_behind);
            const bool starts_anew = mechanics_.one_period && (outcome.emptied || amounts[1] > 0);
            const double own_rate = rate * mechanics_.events[event].probability;
            for (std::size_t i = 0; i < amounts.size(); ++i)
                exits.rewards[i] += own_rate * std::exchange(amounts[i], 0);
            for (std::size_t i = 0; i < mechanics_.network.outside(); ++i) {
                const double excess = next[i] - mechanics_.sources[i].most - cut_;
                if (mechanics_.network.stations[i].is_finite() || excess <= 0) continue;
                next[i] -= excess;
                next[mechanics_.total] -= excess;
            }
            exits.moves.push_back({starts_anew ? 0 : number(next), own_rate});
        }
    }

    const Mechanics& mechanics_;
    std::vector<std::size_t> phases_;
    std::vector<std::size_t> places_;
    double cut_;
    StateIndex index_;
};

/// Empty where there is no small chain.
Record solve_parts(const Mechanics& mechanics, const Run& run) {
    const QueueNetwork& network = mechanics.network;
    std::vector<std::size_t> phases;
    const Law* general = nullptr;
    for (const Mechanics::Source& source : mechanics.sources) {
        if (phases.emplace_back(erlang_phases(*source.time).value_or(0)) > 0) continue;
        if (general != nullptr || source.most > 1) return {};
        general = source.time.get();
    }
    if (network.question == Question::wait && phases[0] != 1) return {};
    if (network.question == Question::overflow && (general != nullptr || !mechanics.one_period)) return {};
    const auto solve_with = [&](double cut) {
        const std::optional<ClockedChain> chain = ChainBuilder(mechanics, phases, cut).build();
        return chain ? long_run_shares(*chain, general, run) : Record();
    };
    const bool bounded_by_level = network.question == Question::overflow && !network.watched;
    if (bounded_by_level || std::ranges::all_of(network.stations, &QueueNetwork::Station::is_finite))
        return solve_with(HUGE_VAL);
    double before = HUGE_VAL;
    for (std::size_t cut = first_cut; cut < max_states; cut *= 2) {
        Record parts = solve_with(static_cast<double>(cut));
        const double sum = std::accumulate(parts.begin(), parts.end(), 0.0);
        if (parts.empty() || std::abs(sum - std::exchange(before, sum)) < settled * sum) return parts;
    }
    return {};
}

}  // namespace

std::optional<std::vector<double>> solve_chain(const QueueNetwork& network, Run& run) {
    const Mechanics mechanics(network);
    Record parts = run.map(1, [&](std::size_t /*task*/, Stream& /*stream*/) { return solve_parts(mechanics, run); })[0];
    if (parts.empty()) return std::nullopt;
    return parts;
}

}  // namespace rarely::models
