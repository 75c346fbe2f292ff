#include <algorithm>
#include <cmath>
#include <numeric>

#include "production_line/longest_times.hpp"
#include "production_line/order_inputs.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t order_lanes = Orders::usual_lanes;

/// The tallies are each machine's total time, and its longest single time, given lateness.
void report_causes(const Line& line, const Order& order, const FinalStage& stage, Result& result) {
    Table table{
        .key = "machines",
        .title = "What makes the order late",
        .note = "Times are those that a machine holds its parts, in work and repair.",
        .columns = {"machine", "share of the extra time", "usual total", "total when late", "longest part when late"},
        .share_columns = {1}};
    const auto usual = [&](std::size_t m) { return static_cast<double>(order.parts) * line.machines[m].mean_time; };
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

void tally_causes(const Line& line, const Orders& drawn, std::span<const double> values, std::span<double> tallies) {
    const std::size_t machines = line.machines.size();
    for (std::size_t m = 0; m < machines; ++m) {
        TimeSummary top(drawn.lanes);
        top.take_steps(drawn, m, machines);
        tallies[2 * m] += std::inner_product(values.begin(), values.end(), top.sums.begin(), 0.0);
        tallies[2 * m + 1] += std::inner_product(values.begin(), values.end(), top.first.begin(), 0.0);
    }
}

/// 0 or 1, where the laws' bounds settle the matter.
std::optional<double> certain_answer(const Line& line, const Order& order, const OrderInputs& inputs) {
    if (const std::optional<double> time = inputs.certain_time(line.buffers)) return *time > order.deadline ? 1 : 0;
    std::vector<double> one_part;
    for (const Machine& machine : line.machines) {
        const double longest = machine.work->upper_quantile(0);
        const bool can_fail =
            machine.life && machine.life->quantile(0) < static_cast<double>(order.parts) * longest - machine.tie;
        one_part.insert(one_part.end(), {machine.work->quantile(0), can_fail ? HUGE_VAL : longest});
    }
    Orders extremes{2};
    for (std::size_t part = 0; part < order.parts; ++part)
        extremes.times.insert(extremes.times.end(), one_part.begin(), one_part.end());
    const std::vector<double> times = finishing_times(line.buffers, extremes);
    if (times[0] > order.deadline) return 1;
    return times[1] <= order.deadline ? std::optional(0.0) : std::nullopt;
}

Result sample_critical_paths(const Line& line, const Plant& plant, const OrderInputs& inputs,
                             const EstimateOptions& options, Run& run) {
    PathParameters parameters;
    const Climb climbed = fit_critical_paths(plant, line.buffers, parameters, options, run);
    if (climbed.failure) return abandoned_result(climbed, options, run);
    const CriticalPaths proposal(plant, line.buffers, parameters, indifferent_share);
    const auto weigh = [&](const Block& points) {
        Orders orders = inputs.orders(points, true);
        std::vector<double> weights = LongestTimes(plant, line.buffers, orders).chances_of_lateness();
        std::ranges::transform(weights, proposal.density_ratios(orders), weights.begin(),
                               [](double chance, double ratio) { return std::log(chance) - std::log(ratio); });
        return weights;
    };
    const std::vector<Witnesses> witnesses = inputs.is_complete()
                                                 ? find_witnesses(inputs.model(line.buffers), weigh, options, run)
                                                 : std::vector<Witnesses>();

    Sampler sampler{.tallies = 2 * line.machines.size(),
                    .log_scale = climbed.log_probability,
                    .min_samples = 8192,
                    .min_block = order_lanes,
                    .max_block = order_lanes * std::max<std::size_t>(1, 20'000 / plant.steps())};
    sampler.draw = [&, scale = std::exp(sampler.log_scale)](Stream& stream, std::span<double> values,
                                                            std::span<double> tallies) {
        for (std::size_t first = 0; first < values.size(); first += order_lanes) {
            const auto part = values.subspan(first, std::min(order_lanes, values.size() - first));
            Orders drawn = proposal.draw(part.size(), stream);
            const LongestTimes longest(plant, line.buffers, drawn);
            const std::vector<double>& chances = longest.chances_of_lateness();
            const std::vector<double> ratios = proposal.density_ratios(drawn);
            for (std::size_t i = 0; i < part.size(); ++i)
                part[i] = chances[i] > 0 ? std::min(chances[i] / (ratios[i] * scale), 1e130) : 0;
            longest.make_late(drawn, stream);
            tally_causes(line, drawn, part, tallies);
        }
        return static_cast<double>(values.size());
    };
    FinalStage stage =
        run_audited_stage(sampler, witnesses, "Try method: splitting, or a smaller relative_error.", options, run);
    if (witnesses.empty())
        stage.result.warnings.emplace_back("No audit could be made, so only the weights themselves were checked.");
    stage.result.levels = climbed.levels;
    if (stage.total > 0) report_causes(line, plant.order, stage, stage.result);
    return stage.result;
}

}  // namespace

Result estimate_lateness(const Line& line, const Order& order, const EstimateOptions& options, Run& run) {
    const Plant plant(line.machines, order);
    const OrderInputs inputs(plant);
    if (const std::optional<double> answer = certain_answer(line, order, inputs))
        return exact_result(*answer, options, run);
    if (options.method == "auto" || options.method == "ce")
        return sample_critical_paths(line, plant, inputs, options, run);
    if (!inputs.is_complete())
        return abandoned_result("The machines fail too often in this order for that method. Use method: auto.", options,
                                run);
    return estimate(inputs.model(line.buffers), options, run);
}

}  // namespace rarely::models
