#include "production_line/orders.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/times.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "production_line/orders.cpp"
#include <hwy/foreach_target.h>

// Highway wants its own headers after foreach_target.h.
#include <hwy/highway.h>

// Plain loops over the lanes, which the compiler vectorises for each of Highway's targets.
HWY_BEFORE_NAMESPACE();
namespace rarely::models::HWY_NAMESPACE {
namespace {

/// Calls `visit` with the rows of a step's three predecessors and its own; a predecessor that does not exist is 0.
template <class Visit>
HWY_INLINE std::vector<double> recurse(std::span<const std::size_t> buffers, std::size_t steps, std::size_t lanes,
                                       const Visit& visit) {
    const std::size_t machines = buffers.size() + 1;
    const std::size_t parts = steps / machines;
    const std::size_t kept = std::min(parts, 2 + (buffers.empty() ? 0 : std::ranges::max(buffers)));
    std::vector<double> values((kept * machines + 1) * lanes);
    const double* const none = &values[kept * machines * lanes];
    const auto row = [&](std::size_t part, std::size_t m) { return &values[(part % kept * machines + m) * lanes]; };
    for (std::size_t part = 0; part < parts; ++part) {
        for (std::size_t m = 0; m < machines; ++m) {
            const bool can_block = m + 1 < machines && part > buffers[m];
            visit(part * machines + m, part > 0 ? row(part - 1, m) : none, m > 0 ? row(part, m - 1) : none,
                  can_block ? row(part - buffers[m] - 1, m + 1) : none, row(part, m));
        }
    }
    return {row(parts - 1, machines - 1), row(parts - 1, machines - 1) + lanes};
}

}  // namespace

std::vector<double> longest_paths(std::span<const std::size_t> buffers, const Orders& orders) {
    const std::size_t lanes = orders.lanes;
    return recurse(buffers, orders.times.size() / lanes, lanes,
                   [&](std::size_t step, const double* part, const double* machine, const double* blocker,
                       double* HWY_RESTRICT out) HWY_ATTR {
                       const double* const times = &orders.times[step * lanes];
                       for (std::size_t i = 0; i < lanes; ++i) {
                           const double finished = (part[i] > machine[i] ? part[i] : machine[i]) + times[i];
                           out[i] = finished > blocker[i] ? finished : blocker[i];
                       }
                   });
}

std::vector<double> sum_over_paths(std::span<const std::size_t> buffers, std::span<const PathChoice> choices,
                                   std::span<const double> factors) {
    const std::size_t lanes = factors.size() / choices.size();
    return recurse(buffers, choices.size(), lanes,
                   [&](std::size_t step, const double* part, const double* machine, const double* blocker,
                       double* HWY_RESTRICT out) HWY_ATTR {
                       const double* const own = &factors[step * lanes];
                       const PathChoice choice = choices[step];
                       const double start = step == 0 ? 1 : 0;
                       for (std::size_t i = 0; i < lanes; ++i) {
                           const double before =
                               start + choice.earlier_part * part[i] + choice.earlier_machine * machine[i];
                           out[i] = std::min(own[i] * before + choice.blocked * blocker[i], 1e305);
                       }
                   });
}

void summarise_step(const double* HWY_RESTRICT times, std::size_t step, TimeSummary& summary) {
    double* HWY_RESTRICT sums = summary.sums.data();
    double* HWY_RESTRICT first = summary.first.data();
    double* HWY_RESTRICT second = summary.second.data();
    std::size_t* HWY_RESTRICT steps = summary.steps.data();
    for (std::size_t i = 0, lanes = summary.sums.size(); i < lanes; ++i) {
        const double time = times[i];
        const double longest = first[i];
        const double lesser = time > longest ? longest : time;
        sums[i] += time;
        first[i] = time > longest ? time : longest;
        second[i] = lesser > second[i] ? lesser : second[i];
        steps[i] = time > longest ? step : steps[i];
    }
}

}  // namespace rarely::models::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rarely::models {

HWY_EXPORT(longest_paths);
HWY_EXPORT(sum_over_paths);
HWY_EXPORT(summarise_step);

bool TimeSummary::take(std::size_t lane, double time) {
    sums[lane] += time;
    second[lane] = std::max(second[lane], std::min(first[lane], time));
    return time > std::exchange(first[lane], std::max(first[lane], time));
}

void TimeSummary::take_steps(const Orders& orders, std::size_t machine, std::size_t machines) {
    for (std::size_t step = machine; step * orders.lanes < orders.times.size(); step += machines)
        HWY_DYNAMIC_DISPATCH(summarise_step)(&orders.times[step * orders.lanes], step, *this);
}

std::vector<double> finishing_times(std::span<const std::size_t> buffers, const Orders& orders) {
    return HWY_DYNAMIC_DISPATCH(longest_paths)(buffers, orders);
}

std::vector<double> mean_over_paths(std::span<const std::size_t> buffers, std::span<const PathChoice> choices,
                                    std::span<const double> factors) {
    return HWY_DYNAMIC_DISPATCH(sum_over_paths)(buffers, choices, factors);
}

Orders Orders::picked(std::span<const std::size_t> chosen) const {
    Orders few{chosen.size()};
    for (std::size_t row = 0; row < times.size(); row += lanes) {
        for (const std::size_t lane : chosen) {
            few.times.push_back(times[row + lane]);
            if (!work_cells.empty()) few.work_cells.push_back(work_cells[row + lane]);
            if (!hazards.empty()) few.hazards.push_back(hazards[row + lane]);
        }
    }
    for (const auto& [at, cell, time] : repairs) {
        const auto found = std::ranges::lower_bound(chosen, at % lanes);
        if (found != chosen.end() && *found == at % lanes)
            few.repairs.push_back(
                {at / lanes * few.lanes + static_cast<std::size_t>(found - chosen.begin()), cell, time});
    }
    return few;
}

MachineLaws::MachineLaws(const Machine& described) : machine(described), work(*described.work) {
    if (!machine.life) return;
    repair.emplace(*machine.repair);
    if (is_memoryless(*machine.life)) failure_rate_ = 1 / machine.life->mean();
}

double MachineLaws::hazard_at(double age) const {
    return failure_rate_ > 0 ? failure_rate_ * age : -std::log(machine.life->survival(age));
}

double MachineLaws::age_at(double hazard) const {
    return failure_rate_ > 0 ? hazard / failure_rate_ : machine.life->upper_quantile(std::exp(-hazard));
}

}  // namespace rarely::models
#endif
