#include "queueing/simulation.hpp"

#include <numeric>

#include "common/times.hpp"
#include "queueing/waits.hpp"

namespace rarely::models {
namespace {

using Question = QueueNetwork::Question;

/// One for each source with clocks, the time to the next memoryless event, and the services that a wait sits through.
std::vector<Input> inputs_of(const Simulation& simulation) {
    const Mechanics& mechanics = simulation.mechanics;
    std::vector<Input> inputs;
    for (const Simulation::Clocks& own : simulation.clocks) {
        const Mechanics::Source& source = mechanics.sources[own.source];
        inputs.push_back({mechanics.network.stations[source.station].name, source.time});
    }
    if (!inputs.empty()) inputs.push_back({"next event", laws::exponential(1)});
    if (mechanics.network.question == Question::wait && !mechanics.sources[0].memoryless)
        inputs.push_back({"service ahead", mechanics.sources[0].time});
    return inputs;
}

/// Leaves all chance to a process' draws.
class DrawnDice {
public:
    DrawnDice(const Simulation& simulation, Draws& draws) : simulation_(simulation), draws_(draws) {}

    Simulation::Instant step(std::span<double> state) {
        thread_local std::vector<double> rates;
        thread_local std::vector<std::size_t> due;
        rates_ = &rates;
        return simulation_.step(state, *this, rates, due);
    }

    std::optional<std::size_t> race(std::span<const double> rates, double total, double soonest, double& elapsed) {
        // Without a clock to beat, the time matters only for averages, and its mean will do.
        const double time = (std::isinf(soonest) ? 1 : draws_.draw(simulation_.clocks.size())) / total;
        if (time >= soonest) return std::nullopt;
        elapsed = time;
        return draws_.choose(rates);
    }

    std::size_t route(const Mechanics::Source& source) {
        std::fill(rates_->begin(), rates_->end(), 0);
        for (std::size_t k = source.first_event; k < source.first_event + source.events; ++k)
            (*rates_)[k] = simulation_.mechanics.events[k].probability;
        return draws_.choose(*rates_);
    }

    void moved(std::span<const double> /*state*/) {}
    double time(std::size_t clocks) { return draws_.draw(clocks); }

    double long_wait(std::span<const double> state, double found) {
        const QueueNetwork& network = simulation_.mechanics.network;
        if (simulation_.mechanics.sources[0].memoryless) return long_exponential_wait(network, found);
        const auto left = simulation_.clocks[0].left(state);
        thread_local std::vector<double> ends;
        ends.assign(left.begin(), left.end());
        const auto next_service = [&](double /*start*/) { return draws_.draw(simulation_.clocks.size() + 1); };
        return waits_longer(ends, static_cast<std::size_t>(found) - ends.size(), network.wait + simulation_.tie,
                            next_service)
                   ? 1
                   : 0;
    }

private:
    const Simulation& simulation_;
    Draws& draws_;
    std::vector<double>* rates_ = nullptr;
};

/// How far the fullest station is on its way from the usual count to its capacity. Where stations block each other,
/// their places fill as one.
std::function<double(std::span<const double>)> fullness(const Mechanics& mechanics) {
    struct Scale {
        std::size_t place;
        double usual;
        double room;
    };
    const QueueNetwork& network = mechanics.network;
    const std::vector<double> traffic = solve_traffic(network);
    std::vector<Scale> scales;
    Scale all{mechanics.total, 0, 0};
    for (std::size_t i = 0; i < traffic.size(); ++i) {
        const QueueNetwork::Station& station = network.stations[i];
        const double usual = std::min(traffic[i] * station.service->mean(), static_cast<double>(station.servers) - 1);
        const double room = static_cast<double>(station.capacity) - usual;
        if (station.counts_losses) scales.push_back({i, usual, room});
        all = {all.place, all.usual + usual, all.room + room};
    }
    if (network.blocks) scales.push_back(all);
    return [scales](std::span<const double> state) {
        double most = -HUGE_VAL;
        for (const Scale& scale : scales) most = std::max(most, (state[scale.place] - scale.usual) / scale.room);
        return most;
    };
}

/// In an overloaded network, a queue that has run away never ends, so any count in it overflows sooner or later.
std::function<double(std::span<const double>)> count_or_runaway(const Mechanics& mechanics) {
    const auto overload = mechanics.one_period ? find_overload(mechanics.network) : std::nullopt;
    if (!overload) return [&mechanics](std::span<const double> state) { return mechanics.watched_count(state); };
    // With exponential times, the chance to come back from there is exp(-300). That leaves room for wilder laws.
    const double no_return = mechanics.sources[overload->first].most + 300 / std::log(overload->second + 1e-12);
    return [&mechanics, no_return, station = overload->first](std::span<const double> state) {
        return state[station] > no_return ? static_cast<double>(mechanics.network.level)
                                          : mechanics.watched_count(state);
    };
}

}  // namespace

Simulation::Simulation(QueueNetwork network)
    : mechanics(std::move(network)),
      tie(HUGE_VAL),
      begun_(mechanics.size),
      size_(mechanics.size + 1),
      keeps_lengths_(mechanics.network.question == Question::wait) {
    for (std::size_t i = 0; i < mechanics.sources.size(); ++i) {
        const Mechanics::Source& source = mechanics.sources[i];
        if (source.memoryless) continue;
        clocks.push_back({i, size_, static_cast<std::size_t>(source.most)});
        size_ += 1 + (keeps_lengths_ ? 2 : 1) * clocks.back().most;
        tie = std::min(tie, tie_tolerance / source.rate);
    }
}

std::vector<double> Simulation::start() const {
    std::vector<double> state = mechanics.start();
    state.resize(size_);
    if (!mechanics.one_period) return state;
    // The period begins with an arrival.
    state[begun_] = 1;
    for (const Clocks& own : clocks) state[own.place] = mechanics.running(mechanics.sources[own.source], state);
    return state;
}

ProcessModel as_process(const Simulation& simulation) {
    const Mechanics& mechanics = simulation.mechanics;
    ProcessModel model{.inputs = inputs_of(simulation),
                       .events = mechanics.events.size(),
                       .start = simulation.start(),
                       .features = mechanics.total};
    model.step = [&simulation](std::span<double> state, Draws& draws) {
        return !(DrawnDice(simulation, draws).step(state).emptied && simulation.mechanics.one_period);
    };
    if (!mechanics.one_period) model.share = mechanics.share;
    if (mechanics.network.question == Question::loss) {
        model.score = fullness(mechanics);
        model.threshold = 1;
    } else {
        model.score = count_or_runaway(mechanics);
        model.threshold = mechanics.network.question == Question::wait ? count_of_long_waits(mechanics.network)
                                                                       : static_cast<double>(mechanics.network.level);
    }
    return model;
}

PlainPath::PlainPath(const Simulation& simulation, Stream& stream)
    : state(simulation.start()),
      simulation_(simulation),
      stream_(stream),
      inputs_(inputs_of(simulation)),
      supplies_(inputs_.size()) {}

Simulation::Instant PlainPath::step() { return DrawnDice(simulation_, *this).step(state); }

double PlainPath::draw(std::size_t input) { return supplies_[input].next(*inputs_[input].law, stream_); }

std::size_t PlainPath::choose(std::span<const double> rates) {
    return pick_weighted(rates, std::accumulate(rates.begin(), rates.end(), 0.0), stream_.uniform());
}

std::size_t pick_weighted(std::span<const double> weights, double sum, double uniform) {
    double mark = uniform * sum;
    std::size_t picked = 0;
    for (const double weight : weights.first(weights.size() - 1)) picked += (mark -= weight) >= 0 ? 1 : 0;
    while (weights[picked] == 0) --picked;
    return picked;
}

}  // namespace rarely::models
