#include "production_line/longest_times.hpp"

#include <algorithm>

namespace rarely::models {

// With one time of length t, an order ends at max(A, B + t). If it is not late at t = 0, then A is within the deadline,
// so t = deadline shows B.
LongestTimes::LongestTimes(const Plant& plant, std::span<const std::size_t> buffers, Orders& orders) {
    const double deadline = plant.order.deadline;
    forget(plant, orders);
    chances_ = finishing_times(buffers, orders);
    for (double& chance : chances_) chance = chance > deadline ? 1 : 0;
    if (forgotten_.empty()) return;
    for (const Forgotten& time : forgotten_) orders.times[time.at] += deadline;
    const std::vector<double> delayed = finishing_times(buffers, orders);
    for (auto& [at, lane, law, cells, tail] : forgotten_) {
        orders.times[at] -= deadline;
        if (chances_[lane] == 1) continue;
        const double long_enough = std::min(law->survival(2 * deadline - delayed[lane]), tail);
        chances_[lane] = long_enough / tail;
        tail = long_enough;
    }
}

void LongestTimes::forget(const Plant& plant, Orders& orders) {
    const std::size_t lanes = orders.lanes;
    const std::size_t machines = plant.laws.size();
    TimeSummary top(lanes);
    for (std::size_t m = 0; m < machines; ++m) {
        if (!plant.laws[m].repair && plant.laws[m].machine.work->atoms().empty()) top.take_steps(orders, m, machines);
    }
    std::vector<Orders::Repair*> repairs(lanes);
    for (Orders::Repair& repair : orders.repairs) {
        if (!plant.laws[repair.at / lanes % machines].machine.repair->atoms().empty()) continue;
        if (top.take(repair.at % lanes, repair.time)) repairs[repair.at % lanes] = &repair;
    }
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        if (top.first[lane] == 0) continue;
        Orders::Repair* const repair = repairs[lane];
        const std::size_t at = repair != nullptr ? repair->at : top.steps[lane] * lanes + lane;
        const MachineLaws& laws = plant.laws[at / lanes % machines];
        const Law& law = repair != nullptr ? *laws.machine.repair : *laws.machine.work;
        const TimeCells& cells = repair != nullptr ? *laws.repair : laws.work;
        TimeCells::Index& cell = repair != nullptr ? repair->cell : orders.work_cells[at];
        const TimeCells::Index above_others = cells.cell_of(top.second[lane]) + 1;
        if (cell < above_others) continue;
        forgotten_.push_back({at, lane, &law, &cells, cells.chance_from(above_others)});
        orders.times[at] -= top.first[lane];
        cell = cells.pooled(above_others);
    }
}

void LongestTimes::make_late(Orders& orders, Stream& stream) const {
    for (const Forgotten& time : forgotten_)
        orders.times[time.at] += time.cells->upper_quantile(time.tail * stream.uniform());
}

}  // namespace rarely::models
