// The machines' times do not depend on the buffers, so one weighted sample of orders judges every allocation, and their
// differences are sharp. But it flatters an allocation whose ways to be late it does not cover. So each winner's own
// proposal joins the sample, until the winner is one that has.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>
#include <mutex>
#include <numeric>
#include <utility>

#include "common/square.hpp"
#include "production_line/order_inputs.hpp"
#include "rarely/error.hpp"

namespace rarely::models {
namespace {

using Buffers = std::vector<std::size_t>;

constexpr std::size_t max_contenders = 8;
constexpr std::size_t orders_per_group = 256;
/// The sample grows until it has this many effective late orders, within limits on what is drawn and what is kept.
constexpr double wanted_late_orders = 3000;
constexpr double most_drawn_steps = 1e8;
constexpr std::size_t most_kept_steps = 10'000'000;
/// An order whose weight is below this many times the answer plays Russian roulette.
constexpr double kept_weight = 10;

struct Contender {
    Buffers buffers;
    CriticalPaths paths;
    double probability = 0;
};

/// Weighted orders from the contenders' proposals: those that are late for one of them, or for a neighbour of the last.
class OrderSample {
public:
    OrderSample(const Plant& plant, const std::deque<Contender>& contenders, Run& run)
        : plant_(plant), contenders_(contenders) {
        for (const Contender& contender : contenders) tests_.push_back(contender.buffers);
        for (std::size_t m = 0; m + 1 < plant.laws.size(); ++m) {
            if (contenders.back().buffers[m] > 0) --tests_.emplace_back(contenders.back().buffers)[m];
        }
        const std::size_t each = std::clamp<std::size_t>(1'000'000 / plant.steps(), 16, orders_per_group);
        for (std::size_t kept = 0; !is_enough(kept);) {
            const std::size_t first = groups_.size();
            const std::size_t count = (2 + first / 4 / contenders.size()) * contenders.size();
            run.check();
            run.spend(static_cast<double>(count * each));
            drawn_ += static_cast<double>(count * each);
            groups_.resize(first + count);
            const std::uint64_t seed = run.stream()();
            run.for_each(count, [&](std::size_t i) {
                Stream stream(seed, 0, i);
                groups_[first + i] = keep_late(contenders[i % contenders.size()].paths.draw(each, stream), stream);
            });
            for (std::size_t i = first; i < groups_.size(); ++i) kept += groups_[i].orders.times.size();
        }
    }

    /// Each kept order's share in the chance that this allocation is late.
    std::vector<double> shares(const Buffers& buffers) const {
        std::vector<double> all;
        for (const Group& group : groups_) {
            if (group.weights.empty()) continue;
            const std::vector<double> times = finishing_times(buffers, group.orders);
            for (std::size_t i = 0; i < times.size(); ++i)
                all.push_back(times[i] > plant_.order.deadline ? group.weights[i] / drawn_ : 0);
        }
        return all;
    }

    double lateness(const Buffers& buffers) const {
        std::unique_lock lock(mutex_);
        if (const auto found = known_.find(buffers); found != known_.end()) return found->second;
        lock.unlock();
        const std::vector<double> all = shares(buffers);
        const double sum = std::accumulate(all.begin(), all.end(), 0.0);
        lock.lock();
        return known_[buffers] = sum;
    }

private:
    struct Group {
        Orders orders;
        std::vector<double> weights;
    };

    bool is_enough(std::size_t kept) const {
        if (kept > most_kept_steps || drawn_ * static_cast<double>(plant_.steps()) > most_drawn_steps) return true;
        double sum = 0;
        double squares = 0;
        for (const double share : shares(contenders_.back().buffers)) {
            sum += share / contenders_.back().probability;
            squares += std::pow(share / contenders_.back().probability, 2);
        }
        return sum * sum > wanted_late_orders * squares;
    }

    Group keep_late(Orders orders, Stream& stream) const {
        std::vector<double> density(orders.lanes);
        for (const Contender& contender : contenders_)
            std::ranges::transform(density, contender.paths.density_ratios(orders), density.begin(), std::plus());
        std::vector<double> latest(orders.lanes);
        for (const Buffers& buffers : tests_)
            std::ranges::transform(latest, finishing_times(buffers, orders), latest.begin(), std::ranges::max);
        const double least = std::min(1.0, kept_weight * contenders_.back().probability);
        std::vector<std::size_t> lanes;
        std::vector<double> weights;
        for (std::size_t lane = 0; lane < orders.lanes; ++lane) {
            const double weight = static_cast<double>(contenders_.size()) / density[lane];
            if (latest[lane] <= plant_.order.deadline || stream.uniform() * least > weight) continue;
            lanes.push_back(lane);
            weights.push_back(std::max(weight, least));
        }
        return {Orders{orders.lanes, std::move(orders.times)}.picked(lanes), weights};
    }

    const Plant& plant_;
    const std::deque<Contender>& contenders_;
    std::vector<Buffers> tests_;
    std::vector<Group> groups_;
    double drawn_ = 0;
    mutable std::mutex mutex_;
    mutable std::map<Buffers, double> known_;
};

Table compare_neighbours(const OrderSample& sample, const Search& search, const Point& best) {
    Table table{.key = "runners_up",
                .title = "The best allocations with one place moved",
                .note = "They are judged on the same orders as the best.",
                .columns = {"buffers", "likelier to be late, in percent", "standard error"}};
    const std::vector<double> own = sample.shares(as_indices(best));
    const double percent = sample.lateness(as_indices(best)) / 100;
    for (const Point& neighbour : search->neighbours(best)) {
        const std::vector<double> other = sample.shares(as_indices(neighbour));
        double sum = 0;
        double squares = 0;
        for (std::size_t i = 0; i < own.size(); ++i) {
            sum += (other[i] - own[i]) / percent;
            squares += std::pow((other[i] - own[i]) / percent, 2);
        }
        table.rows.push_back({fmt::format("{}", fmt::join(neighbour, " ")), std::round(10 * sum) / 10,
                              std::ceil(10 * std::sqrt(squares)) / 10});
    }
    std::ranges::stable_sort(table.rows, [](const auto& a, const auto& b) { return a[1] < b[1]; });
    table.rows.resize(std::min<std::size_t>(table.rows.size(), 5));
    return table;
}

/// Leaves the best so far in `optimum`, also when it throws Stopped.
void search_allocations(const Plant& plant, std::size_t places, const OptimizeOptions& options, Optimum& optimum,
                        Run& run) {
    const Search search = searches::allocation(optimum.point.size(), places);
    std::deque<Contender> contenders;
    const auto is_contender = [&] {
        return std::ranges::count(contenders, as_indices(optimum.point), &Contender::buffers) > 0;
    };
    while (!is_contender()) {
        if (contenders.size() == max_contenders)
            return optimum.result.doubt("The search had not settled on one allocation. Others may be better.");
        const Buffers buffers = as_indices(optimum.point);
        PathParameters parameters;
        const Climb climb = fit_critical_paths(plant, buffers, parameters, {}, run);
        // Where the order cannot be late at all, the fresh estimate says so.
        if (climb.failure) return;
        contenders.push_back(
            {buffers, CriticalPaths(plant, buffers, parameters, indifferent_share), std::exp(climb.log_probability)});
        const OrderSample sample(plant, contenders, run);
        const auto objective = [&](std::span<const double> point) {
            return std::log(sample.lateness(as_indices(point)) + 1e-300);
        };
        const Point before = optimum.point;
        optimum = optimize({.search = search, .objective = objective}, options, run);
        if (optimum.point.empty() || objective(before) <= objective(optimum.point)) optimum.point = before;
        if (is_contender() && sample.lateness(as_indices(optimum.point)) > 0)
            optimum.result.tables = {compare_neighbours(sample, search, optimum.point)};
    }
}

}  // namespace

Result allocate_for_order(const std::vector<Machine>& machines, std::size_t places, const Order& order,
                          const OptimizeOptions& options, Run& run) {
    const Plant plant(machines, order);
    Optimum optimum{even_split(machines.size() - 1, places), {}};
    optimum.result.method = "critical_paths";
    run.limit(options.budget);
    try {
        search_allocations(plant, places, options, optimum, run);
    } catch (const Stopped& stop) {
        optimum.result.doubt(
            fmt::format("The search was cut short, because {}. Other allocations may be better.", stop.what()));
    }
    const EstimateOptions fresh{.confidence = options.confidence, .budget = options.budget};
    const Line best{machines, as_indices(optimum.point)};
    Result result = run_method({{"auto", [&] { return estimate_lateness(best, order, fresh, run); }}}, "", fresh, run);
    result.method = optimum.result.method;
    result.best_value = std::exchange(result.estimate, std::nullopt);
    result.best = {{"buffers", std::vector<Cell>(optimum.point.begin(), optimum.point.end())}};
    result.levels.clear();
    result.trusted = result.trusted && optimum.result.trusted;
    result.warnings.insert(result.warnings.end(), optimum.result.warnings.begin(), optimum.result.warnings.end());
    result.tables.insert(result.tables.begin(), optimum.result.tables.begin(), optimum.result.tables.end());
    return result;
}

}  // namespace rarely::models
