#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "production_line/critical_paths.hpp"
#include "rarely/static_model.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t lanes = OrderTimes::usual_lanes;

/// The tallies are each machine's total time, and its longest single time, given lateness.
void report_causes(const Line& line, const Order& order, const FinalStage& stage, Result& result) {
    Table table{
        .key = "machines",
        .title = "What makes the order late",
        .note = "Times are those that a machine holds its parts, in work and repair.",
        .columns = {"machine", "share of the extra time", "usual total", "total when late", "longest part when late"},
        .share_columns = {1}};
    const auto usual = [&](std::size_t m) { return static_cast<double>(order.parts) * line.machines[m].mean_time(); };
    std::vector<double> extra(line.machines.size());
    for (std::size_t m = 0; m < extra.size(); ++m)
        extra[m] = std::max(1e-300, stage.tallies[2 * m] / stage.total - usual(m));
    const double total = std::accumulate(extra.begin(), extra.end(), 0.0);
    for (std::size_t m = 0; m < extra.size(); ++m) {
        table.rows.push_back({line.machines[m].name, extra[m] /= total, usual(m), stage.tallies[2 * m] / stage.total,
                              stage.tallies[2 * m + 1] / stage.total});
    }
    result.tables.push_back(std::move(table));
    result.drawings.push_back(draw_line(line, extra, "share of the extra time in a late order"));
}

void tally_causes(const Line& line, const OrderTimes& drawn, std::span<const double> values,
                  std::span<double> tallies) {
    const std::size_t machines = line.machines.size();
    for (std::size_t m = 0; m < machines; ++m) {
        std::array<double, lanes> sums{};
        std::array<double, lanes> longest{};
        for (std::size_t cell = m; cell * drawn.lanes < drawn.times.size(); cell += machines) {
            for (std::size_t i = 0; i < drawn.lanes; ++i) {
                sums[i] += std::abs(drawn.row(cell)[i]);
                longest[i] = std::max(longest[i], std::abs(drawn.row(cell)[i]));
            }
        }
        tallies[2 * m] += std::inner_product(values.begin(), values.end(), sums.begin(), 0.0);
        tallies[2 * m + 1] += std::inner_product(values.begin(), values.end(), longest.begin(), 0.0);
    }
}

/// The times of a block whose inputs are those of `as_static_model`.
OrderTimes times_of(const Line& line, const Block& points) {
    OrderTimes order{points.points(), std::vector<double>(points.inputs() / 2 * points.points())};
    const std::size_t parts = points.inputs() / 2 / line.machines.size();
    for (std::size_t m = 0; m < line.machines.size(); ++m) {
        const auto [slow, fast] = std::array{-1 / line.machines[m].slow, 1 / line.machines[m].fast};
        for (std::size_t part = 0; part < parts; ++part) {
            const auto times = order.row(part * line.machines.size() + m);
            const auto lengths = points[2 * m * parts + part];
            const auto phases = points[(2 * m + 1) * parts + part];
            for (std::size_t i = 0; i < times.size(); ++i) times[i] = lengths[i] * (phases[i] != 0 ? slow : fast);
        }
    }
    return order;
}

/// Each time is a standard exponential variate and a phase.
StaticModel as_static_model(const Line& line, const Order& order) {
    StaticModel model{.goal = above(order.deadline)};
    for (const Machine& machine : line.machines) {
        for (const auto& [what, law] : {std::pair{": length of part ", laws::exponential(1)},
                                        {": slow phase at part ", laws::bernoulli(machine.slow_share)}}) {
            for (std::size_t part = 1; part <= order.parts; ++part)
                model.inputs.push_back({machine.name + what + std::to_string(part), law});
        }
    }
    model.block_output = [&](const Block& points, std::span<double> outputs) {
        const std::vector<double> finished = finishing_times(line, order.parts, times_of(line, points));
        std::copy(finished.begin(), finished.end(), outputs.begin());
    };
    return model;
}

/// The final proposal: the fitted paths, paths with no preference among the machines, and paths with one long repair.
class Blend {
public:
    Blend(const Line& line, const Order& order, CriticalPaths::Parameters parameters) {
        parts_.emplace_back(0.8, CriticalPaths(line, order, parameters));
        std::fill(parameters.begin() + 1, parameters.end(), 0);
        parts_.emplace_back(0.2, CriticalPaths(line, order, parameters));
        // Beside a long repair, the rest of the path is tilted by that repair's rate.
        double likeliest = -HUGE_VAL;
        const double fitted = parameters[0];
        for (const Machine& machine : line.machines) {
            const double log_chance = std::log(machine.slow_share) - machine.slow * order.deadline / 2;
            if (!machine.seldom_slow(order.parts) || log_chance <= likeliest) continue;
            likeliest = log_chance;
            parameters[0] = std::min(fitted, machine.slow);
        }
        if (likeliest == -HUGE_VAL) return;
        parts_[0].first = 0.55;
        parts_[1].first = 0.1;
        parts_.emplace_back(0.35, CriticalPaths(line, order, parameters, true));
    }

    void stretch(OrderTimes& order, std::size_t lane, Stream& stream) const {
        std::size_t chosen = 0;
        for (double rest = stream.uniform(); chosen + 1 < parts_.size() && (rest -= parts_[chosen].first) > 0;)
            ++chosen;
        parts_[chosen].second.stretch(order, lane, stream);
    }

    std::vector<double> log_weights(const OrderTimes& order) const {
        std::vector<double> sums(order.lanes);
        for (const auto& [share, paths] : parts_) {
            const std::vector<double> ratios = paths.density_ratios(order);
            for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += share * ratios[i];
        }
        for (double& sum : sums) sum = -std::log(sum);
        return sums;
    }

private:
    std::vector<std::pair<double, CriticalPaths>> parts_;
};

}  // namespace

Result estimate_lateness(const Line& line, const Order& order, const EstimateOptions& options, Run& run) {
    const StaticModel plain = as_static_model(line, order);
    if (options.method != "auto") return estimate(plain, options, run);
    CriticalPaths::Parameters parameters(2 * line.machines.size());
    parameters[0] = 1 / order.deadline;
    const Climb climbed = fit_critical_paths(line, order, parameters, options, run);
    if (climbed.failure) return abandoned_result(climbed, options, run);
    const Blend proposal(line, order, parameters);
    const auto weigh = [&](const Block& points) { return proposal.log_weights(times_of(line, points)); };
    const std::vector<Witnesses> witnesses = find_witnesses(plain, weigh, options, run);

    Sampler sampler{.tallies = 2 * line.machines.size(),
                    .log_scale = climbed.log_probability,
                    .min_samples = 8192,
                    .min_block = lanes,
                    .max_block = lanes * std::max<std::size_t>(1, 20'000 / (order.parts * line.machines.size()))};
    sampler.draw = [&](Stream& stream, std::span<double> values, std::span<double> tallies) {
        for (std::size_t first = 0; first < values.size(); first += lanes) {
            const auto part = values.subspan(first, std::min(lanes, values.size() - first));
            OrderTimes drawn = draw_nominal(line, order.parts, part.size(), stream);
            for (std::size_t lane = 0; lane < part.size(); ++lane) proposal.stretch(drawn, lane, stream);
            const std::vector<double> finished = finishing_times(line, order.parts, drawn);
            const std::vector<double> log_weights = proposal.log_weights(drawn);
            for (std::size_t i = 0; i < part.size(); ++i)
                part[i] =
                    finished[i] > order.deadline ? std::exp(std::min(log_weights[i] - sampler.log_scale, 300.0)) : 0;
            tally_causes(line, drawn, part, tallies);
        }
        return static_cast<double>(values.size());
    };
    FinalStage stage =
        run_audited_stage(sampler, witnesses, "Try method: splitting, or a smaller relative_error.", options, run);
    stage.result.levels = climbed.levels;
    if (stage.total > 0) report_causes(line, order, stage, stage.result);
    return stage.result;
}

}  // namespace rarely::models
