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

constexpr std::size_t lanes = LineState::lanes;
constexpr hn::CappedTag<double, lanes> reals;

/// One part through all the machines, given a row of times for each. The rows begin `stride` apart.
template <bool Timed>
HWY_INLINE void send_part(LineState& line, const double* part_times, std::size_t stride) {
    const auto add = [&](std::vector<double>& sums, std::size_t at, auto time)
                         HWY_ATTR { hn::StoreU(hn::Add(hn::LoadU(reals, &sums[at]), time), reals, &sums[at]); };
    const std::size_t machines = line.machines();
    double* const departures = line.departures.data();
    LineState::Ring* const rings = line.rings.data();
    std::array<double, lanes> arrivals{};
    for (std::size_t m = 0, own = rings[0].oldest(); m < machines; ++m, part_times += stride) {
        const std::size_t latest = std::exchange(rings[m].latest, own);
        const std::size_t room = rings[m + 1].oldest();
#pragma GCC unroll 4
        for (std::size_t lane = 0; lane < lanes; lane += hn::Lanes(reals)) {
            const auto idle = hn::LoadU(reals, departures + latest + lane);
            const auto arrived = hn::LoadU(reals, &arrivals[lane]);
            const auto started = hn::Max(idle, arrived);
            const auto finished = hn::Add(started, hn::LoadU(reals, part_times + lane));
            const auto left = hn::Max(finished, hn::LoadU(reals, departures + room + lane));
            hn::StoreU(left, reals, departures + own + lane);
            hn::StoreU(left, reals, &arrivals[lane]);
            if constexpr (Timed) {
                add(line.times.starved, m * lanes + lane, hn::Sub(started, idle));
                add(line.times.blocked, m * lanes + lane, hn::Sub(left, finished));
                add(line.times.waiting, m * lanes + lane, hn::Sub(started, arrived));
            }
        }
        own = room;
    }
}

void send_parts(LineState& line, const double* part_times, std::size_t stride, std::size_t parts, bool timed) {
    for (std::size_t part = 0; part < parts; ++part, part_times += lanes)
        timed ? send_part<true>(line, part_times, stride) : send_part<false>(line, part_times, stride);
}

}  // namespace rarely::models::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rarely::models {

HWY_EXPORT(send_parts);

namespace {

constexpr double lives_of_youth = 200;
constexpr std::size_t times_in_cache = 16'384;
/// Two lines whose lead on each other has not changed for half of at least this many parts run at one pace.
constexpr std::size_t fewest_steady_parts = 20'000;

/// How far each machine of the one line is behind that of the other, beyond what the first is.
std::vector<double> lags(const LineState& empty, const LineState& full) {
    std::vector<double> all;
    for (std::size_t m = 0; m < empty.machines(); ++m) {
        for (std::size_t lane = 0; lane < LineState::lanes; ++lane)
            all.push_back(full.departure(m, lane) - empty.departure(m, lane) - full.departure(0, lane) +
                          empty.departure(0, lane));
    }
    return all;
}

WarmUp couple(const Line& line, Stream& stream, const Run& run) {
    const std::size_t room = std::accumulate(line.buffers.begin(), line.buffers.end(), line.machines.size());
    const std::size_t most = std::max<std::size_t>(10'000'000 / line.machines.size(), 4 * room);
    double cycle = 0;
    for (const Machine& machine : line.machines) cycle += machine.mean_time;
    LineSimulator simulator(line.machines, stream);
    std::array both{LineState(line.buffers), LineState(line.buffers, 20 * cycle * static_cast<double>(room))};
    const LineState& empty = both[0];
    const LineState& full = both[1];
    const auto steady_parts = std::max(static_cast<double>(fewest_steady_parts), parts_to_see_all(line.machines, 1e-4));
    std::vector<double> before = lags(empty, full);
    std::size_t parts = 0;
    for (std::size_t changed_at = 0; parts < most;) {
        const std::size_t more = 16 + parts / 8;
        simulator.advance(both, more, stream, &run);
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

LineState::LineState(std::span<const std::size_t> buffers, double delay) {
    const std::vector<double> zeros((buffers.size() + 1) * lanes);
    times = {zeros, zeros, zeros};
    std::size_t end = 0;
    for (std::size_t m = 0; m < buffers.size() + 2; ++m) {
        const std::size_t begin = end;
        end += (m > 0 && m <= buffers.size() ? buffers[m - 1] + 1 : 1) * lanes;
        rings.push_back({begin, end, begin});
    }
    departures.resize(end);
    std::fill_n(&departures[rings[buffers.size()].latest], lanes, delay);
}

double LineState::clock(std::size_t machine) const {
    const double* const row = &departures[rings[machine].latest];
    return std::accumulate(row, row + lanes, 0.0);
}

LineSimulator::LineSimulator(const std::vector<Machine>& machines, Stream& stream) {
    double longest_life = 0;
    for (const Machine& machine : machines) {
        if (stays_in_step(machine)) longest_life = std::max(longest_life, machine.life->mean() / machine.mean_work);
    }
    std::array<double, lanes> parts_made{};
    for (double& parts : parts_made) parts = std::floor(lives_of_youth * (1 + stream.uniform()) * longest_life);
    for (const Machine& machine : machines) part_times_.emplace_back(machine, parts_made, stream);
}

void LineSimulator::advance(std::span<LineState> lines, std::size_t parts, Stream& stream, const Run* run, bool timed) {
    const std::size_t batch = std::clamp<std::size_t>(times_in_cache / (part_times_.size() * lanes), 4, 32);
    // The spare row keeps the machines' rows from all falling into the same sets of the cache.
    const std::size_t stride = (batch + 1) * lanes;
    std::vector<double> rows(stride * part_times_.size());
    for (std::size_t done = 0; done < parts; done += batch) {
        if (run != nullptr && done % (16 * batch) == 0) run->poll();
        const std::size_t count = std::min(batch, parts - done);
        for (std::size_t m = 0; m < part_times_.size(); ++m)
            part_times_[m].fill({&rows[m * stride], count * lanes}, stream);
        for (LineState& line : lines) HWY_DYNAMIC_DISPATCH(send_parts)(line, rows.data(), stride, count, timed);
    }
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
