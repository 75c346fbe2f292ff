#include "production_line/simulator.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "production_line/simulator.cpp"
#include <hwy/foreach_target.h>

// Highway wants its own headers after foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace rarely::models::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// One part through all the machines, given a row of times for each. The rows begin `stride` apart.
void send_part(LineSimulator& simulator, const double* part_times, std::size_t stride, bool timed) {
    constexpr std::size_t lanes = LineSimulator::lanes;
    const hn::CappedTag<double, lanes> d;
    const std::size_t count = simulator.line.machines.size();
    double* const departures = simulator.departures.data();
    const auto add = [&](std::vector<double>& sums, std::size_t at, auto time)
                         HWY_ATTR { hn::StoreU(hn::Add(hn::LoadU(d, &sums[at]), time), d, &sums[at]); };
    for (std::size_t m = 0; m < count; ++m) {
        const double* const room = m + 1 < count ? &simulator.rings[m][simulator.turns[m] * lanes] : nullptr;
        double* const freed = m > 0 ? &simulator.rings[m - 1][simulator.turns[m - 1] * lanes] : nullptr;
        for (std::size_t lane = 0, at = m * lanes; lane < lanes; lane += hn::Lanes(d), at += hn::Lanes(d)) {
            const auto idle = hn::LoadU(d, departures + at);
            const auto arrived = m > 0 ? hn::LoadU(d, departures + at - lanes) : idle;
            const auto started = hn::Max(idle, arrived);
            const auto finished = hn::Add(hn::LoadU(d, part_times + m * stride + lane), started);
            const auto left = room != nullptr ? hn::Max(finished, hn::LoadU(d, room + lane)) : finished;
            hn::StoreU(left, d, departures + at);
            if (freed != nullptr) hn::StoreU(left, d, freed + lane);
            if (!timed) continue;
            add(simulator.times.starved, at, hn::Sub(started, idle));
            add(simulator.times.blocked, at, hn::Sub(left, finished));
            add(simulator.times.waiting, at, hn::Sub(started, arrived));
        }
        if (m > 0 && simulator.turns[m - 1]++ == simulator.line.buffers[m - 1]) simulator.turns[m - 1] = 0;
    }
}

}  // namespace rarely::models::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rarely::models {

HWY_EXPORT(send_part);

namespace {

constexpr double lives_of_youth = 200;
/// Two lines whose lead on each other has not changed for half of at least this many parts run at one pace.
constexpr std::size_t fewest_steady_parts = 20'000;

/// How far each machine of the one line is behind that of the other, beyond what the first is.
std::vector<double> lags(const LineSimulator& empty, const LineSimulator& full) {
    std::vector<double> all(empty.departures.size());
    for (std::size_t i = 0; i < all.size(); ++i) {
        const std::size_t first = i % LineSimulator::lanes;
        all[i] = full.departures[i] - empty.departures[i] - full.departures[first] + empty.departures[first];
    }
    return all;
}

WarmUp couple(const Line& line, Stream& stream, const Run& run) {
    const std::size_t room = std::accumulate(line.buffers.begin(), line.buffers.end(), line.machines.size());
    const std::size_t most = std::max<std::size_t>(10'000'000 / line.machines.size(), 4 * room);
    double cycle = 0;
    for (const Machine& machine : line.machines) cycle += machine.mean_time;
    Stream copy = stream;
    LineSimulator empty(line, stream);
    LineSimulator full(line, copy, 20 * cycle * static_cast<double>(room));
    const auto steady_parts = std::max(static_cast<double>(fewest_steady_parts), parts_to_see_all(line.machines, 1e-4));
    std::vector<double> before = lags(empty, full);
    std::size_t parts = 0;
    for (std::size_t changed_at = 0; parts < most;) {
        const std::size_t more = 16 + parts / 8;
        empty.advance(more, stream, &run);
        full.advance(more, copy, &run);
        parts += more;
        const double tolerance = 1e-6 * cycle + 1e-13 * full.clock(0);
        const auto close = [&](double a, double b) { return std::abs(a - b) <= tolerance; };
        const std::vector<double> now = lags(empty, full);
        if (!std::ranges::equal(now, std::exchange(before, now), close)) changed_at = parts;
        if (parts < 2 * room) continue;
        if (std::ranges::all_of(now, [&](double lag) { return close(lag, 0); })) return {parts, true};
        if (parts > 2 * changed_at && static_cast<double>(parts) > steady_parts) return {2 * changed_at, true};
    }
    return {parts, false};
}

}  // namespace

LineSimulator::LineSimulator(const Line& simulated, Stream& stream, double delay)
    : line(simulated), departures(simulated.machines.size() * lanes), turns(simulated.buffers.size()) {
    times = {departures, departures, departures};
    std::fill_n(departures.rbegin(), lanes, delay);
    for (const std::size_t places : line.buffers) rings.emplace_back((places + 1) * lanes);
    double longest_life = 0;
    for (const Machine& machine : line.machines) {
        if (stays_in_step(machine)) longest_life = std::max(longest_life, machine.life->mean() / machine.mean_work);
    }
    std::array<double, lanes> parts_made{};
    for (double& parts : parts_made) parts = std::floor(lives_of_youth * (1 + stream.uniform()) * longest_life);
    for (const Machine& machine : line.machines) part_times_.emplace_back(machine, parts_made, stream);
}

void LineSimulator::advance(std::size_t parts, Stream& stream, const Run* run, bool timed) {
    const std::size_t batch = std::clamp<std::size_t>(4096 / departures.size(), 4, 32);
    const std::size_t stride = batch * lanes;
    std::vector<double> rows(stride * part_times_.size());
    for (std::size_t done = 0; done < parts; done += batch) {
        if (run != nullptr && done % (16 * batch) == 0) run->poll();
        const std::size_t count = std::min(batch, parts - done);
        for (std::size_t m = 0; m < part_times_.size(); ++m)
            part_times_[m].fill({&rows[m * stride], count * lanes}, stream);
        for (std::size_t i = 0; i < count; ++i) HWY_DYNAMIC_DISPATCH(send_part)(*this, &rows[i * lanes], stride, timed);
    }
}

double LineSimulator::clock(std::size_t machine) const {
    return std::accumulate(&departures[machine * lanes], &departures[machine * lanes] + lanes, 0.0);
}

WarmUp measure_warm_up(const Line& line, Run& run) {
    const Record found = run.map(1, [&](std::size_t /*index*/, Stream& stream) {
        const WarmUp warm_up = couple(line, stream, run);
        return Record{static_cast<double>(warm_up.parts), warm_up.complete ? 1.0 : 0.0};
    })[0];
    return {static_cast<std::size_t>(found[0]), found[1] != 0};
}

}  // namespace rarely::models
#endif
