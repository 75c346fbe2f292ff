#include "production_line/critical_paths.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "common/log_add.hpp"
#include "rarely/vector_math.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "production_line/critical_paths.cpp"
#include <hwy/foreach_target.h>

// Highway wants its own headers after foreach_target.h.
#include <hwy/highway.h>

// Plain loops over the lanes, which the compiler vectorises for each of Highway's targets.
HWY_BEFORE_NAMESPACE();
namespace rarely::models::HWY_NAMESPACE {
namespace {

/// Calls `step` with the rows of a cell's three predecessors and its own; a predecessor that does not exist is 0.
template <class Step>
HWY_INLINE std::vector<double> recurse(const Line& line, std::size_t parts, std::size_t lanes, const Step& step) {
    const std::size_t machines = line.machines.size();
    const std::size_t kept =
        std::min(parts, 2 + (line.buffers.empty() ? 0 : *std::max_element(line.buffers.begin(), line.buffers.end())));
    std::vector<double> values((kept * machines + 1) * lanes);
    const double* const none = &values[kept * machines * lanes];
    const auto row = [&](std::size_t part, std::size_t m) { return &values[(part % kept * machines + m) * lanes]; };
    for (std::size_t part = 0; part < parts; ++part) {
        for (std::size_t m = 0; m < machines; ++m) {
            const bool can_block = m + 1 < machines && part > line.buffers[m];
            step(part * machines + m, m, part > 0 ? row(part - 1, m) : none, m > 0 ? row(part, m - 1) : none,
                 can_block ? row(part - line.buffers[m] - 1, m + 1) : none, row(part, m));
        }
    }
    return {row(parts - 1, machines - 1), row(parts - 1, machines - 1) + lanes};
}

}  // namespace

std::vector<double> longest_paths(const Line& line, std::size_t parts, const OrderTimes& order) {
    return recurse(line, parts, order.lanes,
                   [&](std::size_t cell, std::size_t /*m*/, const double* part, const double* machine,
                       const double* blocker, double* HWY_RESTRICT out) HWY_ATTR {
                       const std::span<const double> times = order.row(cell);
                       for (std::size_t i = 0; i < times.size(); ++i) {
                           const double finished = (part[i] > machine[i] ? part[i] : machine[i]) + std::abs(times[i]);
                           out[i] = finished > blocker[i] ? finished : blocker[i];
                       }
                   });
}

std::vector<double> sum_over_paths(const Line& line, std::size_t parts, const OrderTimes& order,
                                   std::span<const CriticalPaths::Tilt> tilts,
                                   std::span<const CriticalPaths::Choice> choices) {
    std::vector<double> factors(order.lanes);
    return recurse(
        line, parts, order.lanes,
        [&](std::size_t cell, std::size_t m, const double* part, const double* machine, const double* blocker,
            double* HWY_RESTRICT out) HWY_ATTR {
            const std::span<const double> times = order.row(cell);
            const CriticalPaths::Tilt tilt = tilts[m];
            const CriticalPaths::Choice choice = choices[cell];
            for (std::size_t i = 0; i < times.size(); ++i)
                factors[i] = std::min(
                    times[i] < 0 ? tilt.log_slow - tilt.slow * times[i] : tilt.log_fast + tilt.fast * times[i], 690.0);
            vector_math::exp(factors, factors);
            const double start = cell == 0 ? 1 : 0;
            for (std::size_t i = 0; i < times.size(); ++i) {
                out[i] = std::min(
                    factors[i] * (start + choice.earlier_part * part[i] + choice.earlier_machine * machine[i]) +
                        choice.blocked * blocker[i],
                    1e305);
            }
        });
}

}  // namespace rarely::models::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rarely::models {

HWY_EXPORT(longest_paths);
HWY_EXPORT(sum_over_paths);

OrderTimes draw_nominal(const Line& line, std::size_t parts, std::size_t count, Stream& stream) {
    OrderTimes order{count, std::vector<double>(parts * line.machines.size() * count)};
    stream.exponential(order.times);
    std::vector<double> marks(line.machines.size() * count);
    for (std::size_t part = 0; part < parts; ++part) {
        stream.uniform(marks);
        for (std::size_t m = 0; m < line.machines.size(); ++m) {
            const Machine& machine = line.machines[m];
            const auto [share, slow, fast] = std::array{machine.slow_share, -1 / machine.slow, 1 / machine.fast};
            const auto times = order.row(part * line.machines.size() + m);
            for (std::size_t i = 0; i < count; ++i) times[i] *= marks[m * count + i] < share ? slow : fast;
        }
    }
    return order;
}

std::vector<double> finishing_times(const Line& line, std::size_t parts, const OrderTimes& order) {
    return HWY_DYNAMIC_DISPATCH(longest_paths)(line, parts, order);
}

CriticalPaths::CriticalPaths(const Line& line, const Order& order, const Parameters& parameters, bool long_repairs)
    : line_(line), parts_(order.parts) {
    const std::size_t machines = line.machines.size();
    std::vector<double> log_means;
    for (const Machine& machine : line.machines) {
        // No time need be tilted to a mean beyond the deadline, which also keeps the tilt within each phase's rate.
        const auto within = [&](double rate) { return std::clamp(rate - 1 / order.deadline, 0.0, parameters[0]); };
        const double slow = machine.slow_share * machine.slow / (machine.slow - within(machine.slow));
        const double fast = (1 - machine.slow_share) * machine.fast / (machine.fast - within(machine.fast));
        const double log_mean = log_means.emplace_back(std::log(slow + fast));
        Tilt& tilt = tilts_.emplace_back(
            Tilt{within(machine.fast), within(machine.slow), -log_mean, -log_mean, slow / (slow + fast)});
        if (!long_repairs || !machine.seldom_slow(parts_)) continue;
        tilt.slow = std::max(0.0, machine.slow - 1 / order.deadline);
        tilt.slow_share = 1 / (1 + static_cast<double>(parts_));
        tilt.log_slow = std::log(tilt.slow_share / machine.slow_share * (1 - tilt.slow / machine.slow));
        tilt.log_fast = std::log((1 - tilt.slow_share) / fast);
    }
    // A path's chance is in proportion to the product of its steps' weights and of E exp(tilt * time) along it.
    std::vector<double> log_sums(parts_ * machines);
    for (std::size_t cell = 0; cell < log_sums.size(); ++cell) {
        const std::size_t part = cell / machines;
        const std::size_t m = cell % machines;
        const double own = log_means[m] + parameters[1 + m];
        const double earlier_part = part > 0 ? own + log_sums[cell - machines] : -HUGE_VAL;
        const double earlier_machine = m > 0 ? own + log_sums[cell - 1] : -HUGE_VAL;
        const bool can_block = m + 1 < machines && part > line.buffers[m];
        const double blocked =
            can_block ? parameters[1 + machines + m] + log_sums[cell + 1 - (line.buffers[m] + 1) * machines]
                      : -HUGE_VAL;
        const double sum = log_sums[cell] = cell == 0 ? 0 : log_add(log_add(earlier_part, earlier_machine), blocked);
        choices_.push_back({std::exp(earlier_part - sum), std::exp(earlier_machine - sum), std::exp(blocked - sum)});
    }
}

void CriticalPaths::stretch(OrderTimes& order, std::size_t lane, Stream& stream) const {
    const std::size_t machines = line_.machines.size();
    std::array<double, 32> exponentials{};
    for (std::size_t cell = choices_.size() - 1, m = machines - 1, drawn = 0;;) {
        const Choice& choice = choices_[cell];
        const double mark = stream.uniform();
        if (mark < choice.blocked) {
            cell = cell + 1 - (line_.buffers[m++] + 1) * machines;
            continue;
        }
        if (drawn % exponentials.size() == 0) stream.exponential(exponentials);
        const Machine& machine = line_.machines[m];
        const double rate =
            stream.uniform() < tilts_[m].slow_share ? tilts_[m].slow - machine.slow : machine.fast - tilts_[m].fast;
        order.row(cell)[lane] = exponentials[drawn++ % exponentials.size()] / rate;
        if (cell == 0) return;
        const bool same_part = cell < machines || 1 - mark < choice.earlier_machine;
        cell -= same_part ? 1 : machines;
        m -= same_part ? 1 : 0;
    }
}

std::vector<double> CriticalPaths::density_ratios(const OrderTimes& order) const {
    return HWY_DYNAMIC_DISPATCH(sum_over_paths)(line_, parts_, order, tilts_, choices_);
}

}  // namespace rarely::models
#endif
