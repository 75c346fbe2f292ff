#include "production_line/order_inputs.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/times.hpp"
#include "production_line/part_times.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t max_inputs = 200'000;
/// The chance that a machine needs more lives than it has inputs for is below exp(-this).
constexpr double neglected = 70;

/// Chernoff's bound on the count of lives that end within so much work.
double most_lives(const Law& life, double work) {
    const TimeCells cells(life);
    double least = HUGE_VAL;
    for (int doublings = -4; doublings < 100; ++doublings) {
        const double tilt = std::exp2(doublings / 2.0) / life.mean() / 16;
        double transform = 0;
        for (const Atom& cell : cells.cells) transform += cell.probability * std::exp(-tilt * cell.value);
        least = std::min(least, (neglected + tilt * work) / -std::log(std::clamp(transform, 1e-300, 1 - 1e-12)));
    }
    return std::ceil(least) + 1;
}

}  // namespace

OrderInputs::OrderInputs(const Plant& plant) : plant_(plant) {
    for (const MachineLaws& laws : plant.laws) {
        const Machine& machine = laws.machine;
        OfMachine& own =
            machines_.emplace_back(OfMachine{add(machine.name + ": part ", machine.work, plant.order.parts)});
        if (!machine.life) continue;
        const double work =
            std::min(plant.order.deadline, static_cast<double>(plant.order.parts) * machine.work->upper_quantile(0));
        const double lives = most_lives(*machine.life, work);
        const double room =
            static_cast<double>(max_inputs - plant.steps()) / static_cast<double>(2 * plant.laws.size());
        complete_ = complete_ && lives <= room;
        const auto count = static_cast<std::size_t>(std::min(lives, room));
        own.lives = add(machine.name + ": life ", machine.life, count);
        own.repairs = add(machine.name + ": repair ", machine.repair, count);
    }
}

OrderInputs::Times OrderInputs::add(const std::string& name, const Distribution& law, std::size_t count) {
    if (is_constant(*law)) return {0, count, law->mean()};
    for (std::size_t i = 1; i <= count; ++i) inputs_.push_back({name + std::to_string(i), law});
    return {inputs_.size() - count, count};
}

StaticModel OrderInputs::model(const std::vector<std::size_t>& buffers) const {
    StaticModel model{.inputs = inputs_, .goal = above(plant_.order.deadline)};
    model.block_output = [this, buffers](const Block& points, std::span<double> outputs) {
        std::ranges::copy(finishing_times(buffers, orders(points, false)), outputs.begin());
    };
    return model;
}

std::optional<double> OrderInputs::certain_time(const std::vector<std::size_t>& buffers) const {
    if (!inputs_.empty() || !complete_) return std::nullopt;
    return finishing_times(buffers, orders(Block(nullptr, 0, 1), false))[0];
}

Orders OrderInputs::orders(const Block& points, bool detailed) const {
    Orders orders{points.points(), std::vector<double>(plant_.steps() * points.points())};
    if (detailed) orders.hazards.resize(orders.times.size());
    for (std::size_t step = 0; step < plant_.steps(); ++step) {
        const std::size_t m = step % machines_.size();
        const Times& work = machines_[m].work;
        const auto row = std::span(orders.times).subspan(step * orders.lanes, orders.lanes);
        if (work.constant) {
            std::ranges::fill(row, *work.constant);
        } else {
            std::ranges::copy(points[work.first + step / machines_.size()], row.begin());
        }
        for (std::size_t lane = 0; detailed && lane < orders.lanes; ++lane)
            orders.work_cells.push_back(plant_.laws[m].work.cell_of(row[lane]));
    }
    for (std::size_t m = 0; m < machines_.size(); ++m) {
        for (std::size_t lane = 0; machines_[m].lives.count > 0 && lane < orders.lanes; ++lane)
            add_failures(m, points, lane, orders);
    }
    return orders;
}

void OrderInputs::add_failures(std::size_t m, const Block& points, std::size_t lane, Orders& orders) const {
    const MachineLaws& laws = plant_.laws[m];
    const OfMachine& own = machines_[m];
    const bool detailed = !orders.hazards.empty();
    const bool counts_hazard = detailed && laws.wears();
    std::size_t at = m * orders.lanes + lane;
    std::size_t failures = 0;
    double length = own.lives.at(points, 0, lane);
    const auto next_repair = [&] {
        const double repair = own.repairs.at(points, failures++, lane);
        if (detailed) orders.repairs.push_back({at, laws.repair->cell_of(repair), repair});
        if (counts_hazard) orders.hazards[at] += laws.hazard_at(length);
        return repair;
    };
    const auto next_life = [&] {
        return length = failures < own.lives.count ? own.lives.at(points, failures, lane) : 1e300;
    };
    double hazard = 0;
    for (double left = length; at < orders.times.size(); at += machines_.size() * orders.lanes) {
        orders.times[at] = time_with_repairs(orders.times[at], laws.machine.tie, left, next_life, next_repair);
        if (!counts_hazard) continue;
        const double before = std::exchange(hazard, laws.hazard_at(length - left));
        orders.hazards[at] += hazard - before;
    }
}

}  // namespace rarely::models
