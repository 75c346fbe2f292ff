#include "production_line/critical_paths.hpp"

#include <algorithm>
#include <cmath>

#include "common/log_add.hpp"
#include "production_line/part_times.hpp"

namespace rarely::models {
namespace {

AliasTable tilted_table(const TimeCells& law, const std::vector<double>& factors) {
    std::vector<double> chances(law.cells.size());
    for (std::size_t i = 0; i < chances.size(); ++i) chances[i] = law.cells[i].probability * factors[i];
    return AliasTable(chances);
}

/// A life that ends when its cumulative hazard has used up an exponential variate.
class WearingLife {
public:
    WearingLife(const MachineLaws& laws, Stream& stream) : laws_(laws), stream_(stream) { renew(); }

    /// Works with the hazard raised by a factor, and calls `fail` for each failure. Returns the hazard, without it.
    template <class Fail>
    double work(double amount, double factor, const Fail& fail) {
        for (double used = 0;; renew()) {
            const double reached = laws_.hazard_at(age_ + amount);
            const double needed = reached - hazard_;
            if (factor * needed < budget_) {
                budget_ -= factor * needed;
                hazard_ = reached;
                age_ += amount;
                return used + needed;
            }
            used += budget_ / factor;
            amount -= std::clamp(laws_.age_at(hazard_ + budget_ / factor) - age_, 0.0, amount);
            fail();
        }
    }

private:
    void renew() {
        age_ = hazard_ = 0;
        budget_ = -std::log(stream_.uniform());
    }

    const MachineLaws& laws_;
    Stream& stream_;
    double age_ = 0;
    double hazard_ = 0;
    double budget_ = 0;
};

}  // namespace

std::vector<PathChoice> path_choices(const Plant& plant, std::span<const std::size_t> buffers, const Delays& delays,
                                     std::span<const double> preferences) {
    const std::size_t machines = plant.laws.size();
    std::vector<PathChoice> choices;
    std::vector<double> log_sums(plant.steps());
    for (std::size_t step = 0; step < log_sums.size(); ++step) {
        const std::size_t part = step / machines;
        const std::size_t m = step % machines;
        const double own = delays.machines[m].log_mean + preferences[m];
        const double earlier_part = part > 0 ? own + log_sums[step - machines] : -HUGE_VAL;
        const double earlier_machine = m > 0 ? own + log_sums[step - 1] : -HUGE_VAL;
        const bool can_block = m + 1 < machines && part > buffers[m];
        const double blocked =
            can_block ? preferences[machines + m] + log_sums[step + 1 - (buffers[m] + 1) * machines] : -HUGE_VAL;
        const double sum = log_sums[step] = step == 0 ? 0 : log_add(log_add(earlier_part, earlier_machine), blocked);
        choices.push_back({std::exp(earlier_part - sum), std::exp(earlier_machine - sum), std::exp(blocked - sum)});
    }
    return choices;
}

CriticalPaths::CriticalPaths(const Plant& plant, std::vector<std::size_t> buffers, const PathParameters& parameters,
                             double indifferent)
    : plant_(plant),
      buffers_(std::move(buffers)),
      delays_(plant.laws, parameters.theta, parameters.curve),
      indifferent_(indifferent),
      preferred_(path_choices(plant, buffers_, delays_, parameters.preferences)),
      unbiased_(path_choices(plant, buffers_, delays_, std::vector<double>(parameters.preferences.size()))) {
    for (std::size_t m = 0; m < plant.laws.size(); ++m) {
        const MachineLaws& laws = plant.laws[m];
        work_tables_.push_back(tilted_table(laws.work, delays_.machines[m].work));
        repair_tables_.push_back(laws.repair ? tilted_table(*laws.repair, delays_.machines[m].repair) : AliasTable());
    }
}

void CriticalPaths::mark_path(std::size_t lane, std::size_t lanes, std::vector<char>& on_path, Stream& stream) const {
    const std::vector<PathChoice>& choices = stream.uniform() < indifferent_ ? unbiased_ : preferred_;
    const std::size_t machines = plant_.laws.size();
    for (std::size_t step = choices.size() - 1, m = machines - 1;;) {
        const PathChoice& choice = choices[step];
        const double mark = stream.uniform();
        if (mark < choice.blocked) {
            step = step + 1 - (buffers_[m++] + 1) * machines;
            continue;
        }
        on_path[step * lanes + lane] = 1;
        if (step == 0) return;
        const bool same_part = step < machines || 1 - mark < choice.earlier_machine;
        step -= same_part ? 1 : machines;
        m -= same_part ? 1 : 0;
    }
}

Orders CriticalPaths::draw(std::size_t count, Stream& stream) const {
    const std::size_t machines = plant_.laws.size();
    const std::size_t size = plant_.steps() * count;
    Orders orders{count, std::vector<double>(size), std::vector<TimeCells::Index>(size)};
    std::vector<char> on_path(size);
    for (std::size_t lane = 0; lane < count; ++lane) mark_path(lane, count, on_path, stream);
    for (std::size_t m = 0; m < machines; ++m) {
        add_work(m, on_path, orders, stream);
        if (plant_.laws[m].repair) add_failures(m, on_path, orders, stream);
    }
    return orders;
}

void CriticalPaths::add_work(std::size_t m, const std::vector<char>& on_path, Orders& orders, Stream& stream) const {
    const TimeCells& work = plant_.laws[m].work;
    const std::array tables{&work.nominal(), &work_tables_[m]};
    const std::size_t lanes = orders.lanes;
    // No order is on time after so much work, and a heavy tail may bring failures without end.
    const double most = 30 * plant_.order.deadline;
    std::vector<std::uint64_t> words(lanes);
    for (std::size_t row = m * lanes; row < orders.times.size(); row += plant_.laws.size() * lanes) {
        const auto times = std::span(orders.times).subspan(row, lanes);
        TimeCells::Index* const cells = &orders.work_cells[row];
        if (work.cells.size() > 1) {
            stream.words(words);
            stream.uniform(times);
            for (std::size_t i = 0; i < lanes; ++i)
                cells[i] = static_cast<TimeCells::Index>(tables[on_path[row + i]]->pick(words[i]));
        }
        for (std::size_t i = 0; i < lanes; ++i) times[i] = std::min(work.within(cells[i], times[i]), most);
    }
}

void CriticalPaths::add_failures(std::size_t m, const std::vector<char>& on_path, Orders& orders,
                                 Stream& stream) const {
    const MachineLaws& laws = plant_.laws[m];
    const std::array tables{&laws.repair->nominal(), &repair_tables_[m]};
    const std::size_t stride = plant_.laws.size() * orders.lanes;
    if (laws.wears()) orders.hazards.resize(orders.times.size());
    Supply lives;
    const auto next_life = [&] { return lives.next(*laws.machine.life, stream); };
    for (std::size_t lane = 0; lane < orders.lanes; ++lane) {
        std::size_t at = m * orders.lanes + lane;
        const auto next_repair = [&] {
            const TimeCells::Drawn repair = laws.repair->draw(*tables[on_path[at]], stream);
            orders.repairs.push_back({at, repair.cell, repair.value});
            return repair.value;
        };
        if (!laws.wears()) {
            for (double left = next_life(); at < orders.times.size(); at += stride)
                orders.times[at] = time_with_repairs(orders.times[at], laws.machine.tie, left, next_life, next_repair);
            continue;
        }
        for (WearingLife life(laws, stream); at < orders.times.size(); at += stride) {
            const double factor = on_path[at] != 0 ? delays_.machines[m].hazard_factor : 1;
            orders.hazards[at] = life.work(orders.times[at], factor, [&] { orders.times[at] += next_repair(); });
        }
    }
}

std::vector<double> CriticalPaths::density_ratios(const Orders& orders) const {
    const std::vector<double> factors = delays_.factors(orders);
    std::vector<double> ratios = mean_over_paths(buffers_, preferred_, factors);
    if (indifferent_ == 0) return ratios;
    const std::vector<double> others = mean_over_paths(buffers_, unbiased_, factors);
    for (std::size_t i = 0; i < ratios.size(); ++i)
        ratios[i] = (1 - indifferent_) * ratios[i] + indifferent_ * others[i];
    return ratios;
}

}  // namespace rarely::models
