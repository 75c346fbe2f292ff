#include "production_line/simulator.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "production_line/simulator.cpp"
#include <hwy/foreach_target.h>

// Highway wants its own headers after foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace rarely::models::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// One part through all the machines, on a uniform and an exponential variate for each machine and lane.
void send_part(Simulator& simulator, const double* uniforms, const double* exponentials, bool timed) {
    constexpr std::size_t lanes = Simulator::lanes;
    const hn::CappedTag<double, lanes> d;
    const std::size_t count = simulator.line.machines.size();
    double* const departures = simulator.departures.data();
    const auto add = [&](std::vector<double>& sums, std::size_t at, auto time)
                         HWY_ATTR { hn::StoreU(hn::Add(hn::LoadU(d, &sums[at]), time), d, &sums[at]); };
    for (std::size_t m = 0; m < count; ++m) {
        const Machine& machine = simulator.line.machines[m];
        const double* const room = m + 1 < count ? &simulator.rings[m][simulator.turns[m] * lanes] : nullptr;
        double* const freed = m > 0 ? &simulator.rings[m - 1][simulator.turns[m - 1] * lanes] : nullptr;
        for (std::size_t lane = 0, at = m * lanes; lane < lanes; lane += hn::Lanes(d), at += hn::Lanes(d)) {
            const auto is_slow = hn::Lt(hn::LoadU(d, uniforms + at), hn::Set(d, machine.slow_share));
            const auto mean = hn::IfThenElse(is_slow, hn::Set(d, 1 / machine.slow), hn::Set(d, 1 / machine.fast));
            const auto idle = hn::LoadU(d, departures + at);
            const auto arrived = m > 0 ? hn::LoadU(d, departures + at - lanes) : idle;
            const auto started = hn::Max(idle, arrived);
            const auto finished = hn::MulAdd(hn::LoadU(d, exponentials + at), mean, started);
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

Simulator::Simulator(const Line& simulated, double delay)
    : line(simulated), departures(simulated.machines.size() * lanes), turns(simulated.buffers.size()) {
    times = {departures, departures, departures};
    std::fill_n(departures.rbegin(), lanes, delay);
    for (const std::size_t places : line.buffers) rings.emplace_back((places + 1) * lanes);
}

void Simulator::advance(std::size_t parts, Stream& stream, const Run* run, bool timed) {
    const std::size_t row = departures.size();
    const std::size_t batch = 1 + 1024 / row;
    std::vector<double> uniforms(batch * row);
    std::vector<double> exponentials(batch * row);
    for (std::size_t done = 0; done < parts; done += batch) {
        if (run != nullptr && done % (64 * batch) == 0) run->poll();
        stream.uniform(uniforms);
        stream.exponential(exponentials);
        for (std::size_t i = 0; i < std::min(batch, parts - done); ++i)
            HWY_DYNAMIC_DISPATCH(send_part)(*this, &uniforms[i * row], &exponentials[i * row], timed);
    }
}

double Simulator::clock(std::size_t machine) const {
    return std::accumulate(&departures[machine * lanes], &departures[machine * lanes] + lanes, 0.0);
}

WarmUp measure_warm_up(const Line& line, Run& run) {
    const std::size_t room = std::accumulate(line.buffers.begin(), line.buffers.end(), line.machines.size());
    const std::size_t most = std::max<std::size_t>(10'000'000 / line.machines.size(), 4 * room);
    const Record found = run.map(1,
                                 [&](std::size_t /*index*/, Stream& stream) {
                                     double cycle = 0;
                                     for (const Machine& machine : line.machines) cycle += machine.mean_time();
                                     Simulator empty(line);
                                     Simulator full(line, 20 * cycle * static_cast<double>(room));
                                     const auto agree = [&] {
                                         const double tolerance = 1e-6 * cycle + 1e-13 * full.clock(0);
                                         for (std::size_t i = Simulator::lanes; i < empty.departures.size(); ++i) {
                                             const std::size_t first = i % Simulator::lanes;
                                             if (std::abs(full.departures[i] - empty.departures[i] -
                                                          full.departures[first] + empty.departures[first]) > tolerance)
                                                 return false;
                                         }
                                         return true;
                                     };
                                     std::size_t parts = 0;
                                     while ((parts < 2 * room || !agree()) && parts < most) {
                                         const std::size_t more = 16 + parts / 8;
                                         Stream copy = stream;
                                         empty.advance(more, copy, &run);
                                         full.advance(more, stream, &run);
                                         parts += more;
                                     }
                                     return Record{static_cast<double>(parts), agree() ? 1.0 : 0.0};
                                 })
                             .front();
    return {static_cast<std::size_t>(found[0]), found[1] != 0};
}

}  // namespace rarely::models
#endif
