#include "queueing/guide.hpp"

#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

namespace rarely::models {
namespace {

using Question = QueueNetwork::Question;

constexpr std::size_t max_rows = 100'000;
constexpr std::size_t max_guide_numbers = 4'000'000;
constexpr std::size_t pilot_moves = 20'000;
/// At home, no count is above this quantile of its own.
constexpr double home_quantile = 0.5;
/// The importance at home is at most this share of that just outside. At 0 no path could come home, which the tilt of a
/// clock cannot achieve.
constexpr double floor_share = 0.5;
/// On the way to the event, a station fills in about this share of the time that it would take at its usual traffic.
constexpr double hurry = 0.6;
constexpr double horizon_ratio = 1.5;
/// Even a full station has a horizon, since more losses follow the first.
constexpr double nearest_room = 3;
constexpr double least_importance = 1e-300;
constexpr double tolerance = 1e-4;
/// About a second's work. A table that has not settled by then only steers less well.
constexpr double max_updates = 2e7;

void clamp_to_cuts(const Guide& guide, std::span<double> state) {
    for (std::size_t i = 0; i < guide.cuts.size(); ++i) {
        if (state[i] > guide.cuts[i])
            state[guide.simulation.mechanics.total] -= std::exchange(state[i], guide.cuts[i]) - guide.cuts[i];
    }
}

class GuideMaker {
public:
    GuideMaker(Guide& guide, Stream& stream) : guide_(guide), mechanics_(guide.simulation.mechanics) {
        PlainPath path(guide.simulation, stream);
        for (std::size_t move = 0; move < (mechanics_.one_period ? 0 : pilot_moves); ++move) {
            path.step();
            pilot_.insert(pilot_.end(), path.state.begin(), path.state.begin() + static_cast<std::ptrdiff_t>(width()));
        }
    }

    bool make() {
        // An unlimited station gets room to fill the watched one twice over, or as much of that as fits.
        for (double spare = 2; !find_rows(spare); spare /= 2) {
            if (spare < 1 || std::ranges::all_of(mechanics_.network.stations, &QueueNetwork::Station::is_finite))
                return false;
        }
        find_home();
        const std::vector<double> traffic = solve_traffic(mechanics_.network);
        guide_.tilts = std::vector<std::deque<ClockTilts>>(guide_.simulation.clocks.size());
        for (std::size_t clock = 0; clock < guide_.tilts.size(); ++clock) add_tilts(clock, traffic);
        guide_.importances.assign(guide_.index.size() + 1, least_importance);
        fresh_.assign(home_.size() * guide_.tilts.size(), 1);
        long_rewards_.resize(home_.size());
        relax(false);
        if (!guide_.tilts.empty()) relax(true);
        find_long_services(traffic);
        if (reward_long_services()) {
            relax(true);
            find_long_services(traffic);
        }
        tabulate_gains();
        return true;
    }

private:
    /// Where an event leads. The row after the last stands for an overflow, after which nothing more is to come.
    struct Step {
        std::size_t row = 0;
        double reward = 0;
        /// A bit for each of the simulation's clocks that it sets going, its own aside.
        std::uint64_t started = 0;
    };

    std::size_t width() const { return mechanics_.share.whole; }

    const Mechanics::Source& source_of(std::size_t clock) const {
        return mechanics_.sources[guide_.simulation.clocks[clock].source];
    }

    /// How many customers it takes to bring about what is asked for.
    double places() const {
        const QueueNetwork& network = mechanics_.network;
        if (network.question != Question::loss)
            return network.question == Question::wait ? count_of_long_waits(network)
                                                      : static_cast<double>(network.level);
        double most = 0;
        for (const QueueNetwork::Station& station : network.stations)
            most = std::max(most, station.is_finite() ? static_cast<double>(station.capacity) : 0);
        return most;
    }

    double full_count(std::size_t station) const { return std::min(guide_.cuts[station], places()); }

    /// A service that outlasts the filling of its station has done all that it can. With many servers that horizon
    /// comes within the usual times, and draws nearer as the station fills.
    void add_tilts(std::size_t clock, const std::vector<double>& traffic) {
        const Mechanics::Source& source = source_of(clock);
        if (source.kind != Mechanics::Source::Kind::service) {
            rooms_.push_back(0);
            guide_.tilts[clock].emplace_back(*source.time, source.time->upper_quantile(long_chance));
            return;
        }
        const double usual = std::min(traffic[source.station] / source.rate, source.most - 1);
        double room = rooms_.emplace_back(std::max(full_count(source.station) - usual, 1.0));
        do {
            guide_.tilts[clock].emplace_back(*source.time, hurry * room / traffic[source.station]);
            room /= horizon_ratio;
        } while (source.most > 1 && room > nearest_room);
    }

    ClockTilts& tilts_of(std::size_t row, std::size_t clock) {
        const std::size_t station = source_of(clock).station;
        const double room = full_count(station) - guide_.index[row][station] + nearest_room;
        std::size_t index = 0;
        for (double next = rooms_[clock] / horizon_ratio; index + 1 < guide_.tilts[clock].size() && next >= room;
             next /= horizon_ratio)
            ++index;
        return guide_.tilts[clock][index];
    }

    double usual_count(std::size_t place, double quantile) const {
        std::vector<double> counts{0};
        for (std::size_t at = place; at < pilot_.size(); at += width()) counts.push_back(pilot_[at]);
        const auto nth = counts.begin() + static_cast<std::ptrdiff_t>(quantile * static_cast<double>(counts.size()));
        std::nth_element(counts.begin(), nth, counts.end());
        return *nth;
    }

    bool find_rows(double spare) {
        const QueueNetwork& network = mechanics_.network;
        guide_.cuts.clear();
        for (const QueueNetwork::Station& station : network.stations) {
            const double usual = std::max(usual_count(guide_.cuts.size(), 0.99), static_cast<double>(station.servers));
            const bool is_watched = network.question == Question::overflow &&
                                    network.watched.value_or(guide_.cuts.size()) == guide_.cuts.size();
            guide_.cuts.push_back(station.is_finite() || is_watched ? static_cast<double>(station.capacity)
                                                                    : std::ceil(usual + spare * (places() + 10)));
        }
        if (network.question == Question::wait)
            guide_.waits.emplace(network, std::min(static_cast<std::size_t>(guide_.cuts[0]), max_rows));
        guide_.index = StateIndex(width());
        guide_.index.add(mechanics_.start());
        steps_.clear();
        std::vector<double> next;
        for (std::size_t row = 0; row < guide_.index.size(); ++row) {
            if (guide_.index.size() > std::min(max_rows, max_guide_numbers / (width() + mechanics_.events.size())))
                return false;
            for (std::size_t event = 0; event < mechanics_.events.size(); ++event)
                steps_.push_back(follow(row, event, next));
        }
        for (Step& step : steps_) step.row = std::min(step.row, guide_.index.size());
        return true;
    }

    Step follow(std::size_t row, std::size_t event, std::vector<double>& next) {
        next.assign(guide_.index[row].begin(), guide_.index[row].end());
        next.resize(mechanics_.size);
        if (mechanics_.running(mechanics_.sources[mechanics_.events[event].source], next) == 0) return {row, 0};
        const Mechanics::Outcome outcome = mechanics_.apply(next, {&event, 1});
        double reward = std::accumulate(next.begin() + static_cast<std::ptrdiff_t>(width()) + 1, next.end(), 0.0);
        if (reward > 0 && mechanics_.network.question == Question::overflow) return {StateIndex::none, reward};
        if (outcome.waits_behind)
            reward = mechanics_.sources[0].memoryless ? long_exponential_wait(mechanics_.network, *outcome.waits_behind)
                                                      : guide_.waits->rough_chance(*outcome.waits_behind);
        std::uint64_t started = 0;
        for (std::size_t clock = 0; clock < guide_.simulation.clocks.size(); ++clock) {
            const Mechanics::Source& source = source_of(clock);
            if (mechanics_.running(source, next) > mechanics_.running(source, guide_.index[row]))
                started |= std::uint64_t{1} << clock;
        }
        clamp_to_cuts(guide_, next);
        return {guide_.index.add(next), reward, started};
    }

    void find_home() {
        std::vector<double> limits(mechanics_.blocked);
        for (std::size_t i = 0; i < limits.size(); ++i) limits[i] = usual_count(i, home_quantile);
        for (std::size_t row = 0; row < guide_.index.size(); ++row) {
            const auto own = std::span(steps_).subspan(row * mechanics_.events.size(), mechanics_.events.size());
            const bool is_usual =
                std::equal(limits.begin(), limits.end(), guide_.index[row].begin(), std::greater_equal());
            const bool loses = mechanics_.network.question != Question::wait &&
                               std::ranges::any_of(own, [](const Step& step) { return step.reward > 0; });
            home_.push_back(row == 0 || (is_usual && !loses));
        }
        std::vector<double> key;
        for (std::size_t at = 0, before = 0; at < pilot_.size() && exits_.size() < 200; at += width()) {
            const std::size_t row = guide_.row_of(std::span(pilot_).subspan(at, width()), key);
            if (home_[std::exchange(before, row)] && !home_[row]) exits_.push_back(row);
        }
        for (std::size_t at = 0; at < steps_.size() && (exits_.empty() || at < mechanics_.events.size()); ++at) {
            if (steps_[at].row < home_.size() && !home_[steps_[at].row]) exits_.push_back(steps_[at].row);
        }
    }

    double worth(const Step& step) const {
        double importance = guide_.importances[step.row];
        for (std::uint64_t rest = step.started; rest != 0; rest &= rest - 1)
            importance *= fresh_[step.row * guide_.tilts.size() + static_cast<std::size_t>(std::countr_zero(rest))];
        return importance + step.reward;
    }

    /// The mean importance once one of the source's times has ended.
    double after(std::size_t row, const Mechanics::Source& source) const {
        double sum = 0;
        for (std::size_t event = source.first_event; event < source.first_event + source.events; ++event) {
            sum += mechanics_.events[event].probability * worth(steps_[row * mechanics_.events.size() + event]);
        }
        return sum;
    }

    /// The importance at which the running times' tilts cancel, so that it neither grows nor fades between events.
    /// With clocks this is one step of Newton's method in its logarithm.
    double balance(std::size_t row, bool with_clocks) {
        const double now = guide_.importances[row];
        double rates = 0;
        double inflow = long_rewards_[row];
        double surplus = 0;
        double slope = 0;
        std::size_t clock = 0;
        for (const Mechanics::Source& source : mechanics_.sources) {
            const double running = mechanics_.running(source, guide_.index[row]);
            clock += source.memoryless ? 0 : 1;
            if (running == 0) continue;
            if (source.memoryless || !with_clocks) {
                rates += running * source.rate;
                inflow += running * source.rate * after(row, source);
            } else {
                const ClockTilts::Root root = tilts_of(row, clock - 1).root(ending(row, source));
                fresh_[row * guide_.tilts.size() + clock - 1] = root.fresh;
                surplus -= running * root.fading;
                slope -= running * root.slope;
            }
        }
        if (!(slope > 0)) return rates > 0 ? inflow / rates : now;
        return now * std::exp(std::clamp((surplus + inflow / now - rates) / (slope + inflow / now), -1.0, 1.0));
    }

    /// It falls from the exits as it rises beyond them, within the limit of `floor_share`.
    double importance_at_home() const {
        double sum = 0;
        for (const std::size_t row : exits_) {
            const double own = guide_.importances[row];
            double next = own;
            for (const Step& step : std::span(steps_).subspan(row * mechanics_.events.size(), mechanics_.events.size()))
                next = std::max(next, worth(step));
            sum += std::log(own) + std::log(std::min(floor_share, 2 * own / next));
        }
        return std::exp(sum / static_cast<double>(exits_.size()));
    }

    /// Gauss-Seidel sweeps, to and fro. Without clocks every law is taken for exponential, which gives a start.
    void relax(bool with_clocks) {
        std::vector<double>& importances = guide_.importances;
        const std::size_t rows = home_.size();
        const bool is_start = !with_clocks && !guide_.tilts.empty();
        double change = HUGE_VAL;
        for (std::size_t sweep = 0; change > (is_start ? 100 : 1) * tolerance; ++sweep) {
            if (static_cast<double>(sweep * rows) > max_updates / (is_start || with_clocks ? 3 : 1)) break;
            const double floor = importance_at_home();
            change = 0;
            for (std::size_t i = 0; i < rows; ++i) {
                const std::size_t row = sweep % 2 == 0 ? rows - 1 - i : i;
                const double value = std::max(home_[row] ? floor : balance(row, with_clocks), least_importance);
                change = std::max(change, std::abs(value / std::exchange(importances[row], value) - 1));
            }
        }
    }

    ClockTilts::Ending ending(std::size_t row, const Mechanics::Source& source) const {
        const bool serves = source.kind == Mechanics::Source::Kind::service;
        return {std::log(after(row, source) / guide_.importances[row]),
                !serves || guide_.index[row][source.station] > source.most};
    }

    void tabulate_gains() {
        guide_.highest = std::ranges::max(guide_.importances);
        for (std::size_t at = 0; at < steps_.size(); ++at)
            guide_.gains.push_back(worth(steps_[at]) / guide_.importances[at / mechanics_.events.size()]);
        const std::size_t clocks = guide_.tilts.size();
        guide_.chosen_tilts.resize(home_.size() * clocks);
        for (std::size_t clock = 0; clock < clocks; ++clock) {
            const auto choose = [&](std::size_t row) {
                return &tilts_of(row, clock).prepare(ending(row, source_of(clock)), guide_.tilts_in_use);
            };
            // The importance is flat at home, but a time that starts there runs on outside, and is tilted as it is
            // there.
            std::vector<const ClockTilts::Tilt*> at_exits;
            for (const std::size_t row : exits_) {
                if (mechanics_.running(source_of(clock), guide_.index[row]) > 0) at_exits.push_back(choose(row));
            }
            std::ranges::stable_sort(at_exits, {}, &ClockTilts::Tilt::theta);
            for (std::size_t row = 0; row < home_.size(); ++row)
                guide_.chosen_tilts[row * clocks + clock] =
                    home_[row] && !at_exits.empty() ? at_exits[at_exits.size() / 2] : choose(row);
        }
    }

    /// Adds what very long services bring to each row's importance, and returns whether that matters anywhere.
    bool reward_long_services() {
        bool matters = false;
        for (std::size_t row = 0; row < home_.size(); ++row) {
            for (std::size_t clock = 0; clock < guide_.long_services.size(); ++clock) {
                const Mechanics::Source& source = source_of(clock);
                const double worth = guide_.long_services[clock].plan(guide_.index[row][source.station]).worth;
                long_rewards_[row] += mechanics_.running(source, guide_.index[row]) * source.rate * worth;
                matters = matters || worth > 0.01 * guide_.importances[row];
            }
        }
        return matters;
    }

    void find_long_services(const std::vector<double>& traffic) {
        guide_.long_services.clear();
        for (const Simulation::Clocks& own : guide_.simulation.clocks) {
            if (own.source < traffic.size()) add_long_services(own.source, traffic[own.source]);
        }
    }

    void add_long_services(std::size_t station, double traffic) {
        const Mechanics::Source& source = mechanics_.sources[station];
        const QueueNetwork& network = mechanics_.network;
        std::vector<double> importances;
        std::vector<double> state = mechanics_.start();
        for (; guide_.index.find(state) != StateIndex::none; ++state[station], ++state[mechanics_.total])
            importances.push_back(guide_.importances[guide_.index.find(state)]);
        const bool overflows = network.question == Question::loss && network.stations[station].counts_losses;
        guide_.long_services.emplace_back(*source.time, traffic - (source.most - 1) * source.rate, importances,
                                          overflows ? network.loss_weight : 0);
    }

    Guide& guide_;
    const Mechanics& mechanics_;
    /// The states of a plain path, one after the other.
    std::vector<double> pilot_;
    std::vector<Step> steps_;
    /// For each clock, the places between the usual count and a full station.
    std::vector<double> rooms_;
    /// For each row and clock.
    std::vector<double> fresh_;
    std::vector<bool> home_;
    /// For each row, as a rate.
    std::vector<double> long_rewards_;
    std::vector<std::size_t> exits_;
};

}  // namespace

std::size_t Guide::row_of(std::span<const double> state, std::vector<double>& key) const {
    std::uint32_t row = index.find(state);
    if (row != StateIndex::none) return row;
    const Mechanics& mechanics = simulation.mechanics;
    key.assign(state.begin(), state.begin() + static_cast<std::ptrdiff_t>(mechanics.share.whole));
    clamp_to_cuts(*this, key);
    row = index.find(key);
    if (row != StateIndex::none) return row;
    // Ties can block customers in an order that single events never give.
    for (std::size_t i = mechanics.blocked; i < key.size(); ++i) key[i] = i == mechanics.total ? key[i] : 0;
    row = index.find(key);
    return row != StateIndex::none ? row : 0;
}

std::unique_ptr<Guide> make_guide(const Simulation& simulation, Run& run) {
    // Even two counts for each of more stations would not fit.
    if (simulation.mechanics.network.outside() > 16) return nullptr;
    auto guide = std::make_unique<Guide>(simulation);
    Stream stream = run.stream();
    return GuideMaker(*guide, stream).make() ? std::move(guide) : nullptr;
}

}  // namespace rarely::models
