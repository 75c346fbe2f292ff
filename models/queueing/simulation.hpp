#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "common/supply.hpp"
#include "queueing/mechanics.hpp"

namespace rarely::models {

/// The network in time. Its state is that of the mechanics, followed by the clocks of the sources that have a memory.
class Simulation {
public:
    /// The times that one source has running.
    struct Clocks {
        std::size_t source = 0;
        /// Their count, then the time that each has left, and for a question about waits each one's whole length.
        std::size_t place = 0;
        std::size_t most = 0;

        template <class Number>
        std::span<Number> left(std::span<Number> state) const {
            return state.subspan(place + 1, static_cast<std::size_t>(state[place]));
        }
    };
    struct Instant {
        double elapsed = 0;
        bool emptied = false;
    };

    explicit Simulation(QueueNetwork network);

    std::vector<double> start() const;

    /// Moves on to the next instant at which something happens. The dice supply all chance:
    ///     race(rates, total, soonest, elapsed)   the memoryless event that comes before the soonest clock, if any
    ///     route(source)                          the event with which a service of a clock ends
    ///     moved(state)                           hears that the customers have moved
    ///     time(clocks)                           a new time for one of those clocks, given by their index
    ///     long_wait(state, found)                the chance, or an estimate of it, that a customer waits too long
    template <class Dice>
    Instant step(std::span<double> state, Dice& dice, std::vector<double>& rates, std::vector<std::size_t>& due) const {
        if (!clocks.empty() && state[begun_] == 0) wind(state, dice);
        double total = 0;
        rates.resize(mechanics.events.size());
        for (const Mechanics::Source& source : mechanics.sources) {
            const double rate = source.memoryless ? source.rate * mechanics.running(source, state) : 0;
            total += rate;
            for (std::size_t k = source.first_event; k < source.first_event + source.events; ++k)
                rates[k] = rate * mechanics.events[k].probability;
        }
        double soonest = HUGE_VAL;
        for (const Clocks& own : clocks) {
            for (const double left : own.left(state)) soonest = std::min(soonest, left);
        }
        Instant instant{soonest};
        const std::optional<std::size_t> first =
            total > 0 ? dice.race(rates, total, soonest, instant.elapsed) : std::nullopt;
        due.clear();
        if (first) due.push_back(*first);
        for (const Clocks& own : clocks) run_down(own, state, instant.elapsed, !first, dice, due);
        const Mechanics::Outcome outcome = mechanics.apply(state, due);
        instant.emptied = outcome.emptied;
        dice.moved(state);
        if (!clocks.empty()) wind(state, dice);
        if (outcome.waits_behind) state[mechanics.share.parts[0].place] += dice.long_wait(state, *outcome.waits_behind);
        return instant;
    }

    /// The age of the service with this index at the only station.
    double age(std::span<const double> state, std::size_t index) const {
        return state[clocks[0].place + 1 + clocks[0].most + index] - state[clocks[0].place + 1 + index];
    }

    Mechanics mechanics;
    std::vector<Clocks> clocks;
    double tie = 0;

private:
    template <class Dice>
    void run_down(const Clocks& own, std::span<double> state, double elapsed, bool may_end, Dice& dice,
                  std::vector<std::size_t>& due) const {
        const Mechanics::Source& source = mechanics.sources[own.source];
        const std::span<double> left = own.left(state);
        for (std::size_t i = left.size(), count = left.size(); i-- > 0;) {
            left[i] -= elapsed;
            if (!may_end || left[i] > tie) continue;
            due.push_back(source.events > 1 ? dice.route(source) : source.first_event);
            left[i] = left[--count];
            if (keeps_lengths_) state[own.place + 1 + own.most + i] = state[own.place + 1 + own.most + count];
            --state[own.place];
        }
    }

    template <class Dice>
    void wind(std::span<double> state, Dice& dice) const {
        state[begun_] = 1;
        for (std::size_t index = 0; index < clocks.size(); ++index) {
            const Clocks& own = clocks[index];
            const double running = mechanics.running(mechanics.sources[own.source], state);
            while (state[own.place] < running) {
                const std::size_t place = own.place + static_cast<std::size_t>(++state[own.place]);
                state[place] = dice.time(index);
                if (keeps_lengths_) state[place + own.most] = state[place];
            }
        }
    }

    std::size_t begun_ = 0;
    std::size_t size_ = 0;
    bool keeps_lengths_ = false;
};

/// The network as a process, which refers to the simulation.
ProcessModel as_process(const Simulation& simulation);

/// A plain path, for a look at what is usual.
class PlainPath final : private Draws {
public:
    PlainPath(const Simulation& simulation, Stream& stream);

    Simulation::Instant step();

    std::vector<double> state;

private:
    double draw(std::size_t input) override;
    std::size_t choose(std::span<const double> rates) override;

    const Simulation& simulation_;
    Stream& stream_;
    std::vector<Input> inputs_;
    std::vector<Supply> supplies_;
};

/// An index in proportion to its weight, given their sum and a uniform variate.
std::size_t pick_weighted(std::span<const double> weights, double sum, double uniform);

}  // namespace rarely::models
