#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "production_line/critical_paths.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t lanes = OrderTimes::usual_lanes;

/// The cross-entropy update has no closed form here, so it climbs the elite's weighted log likelihood one parameter at
/// a time.
void fit(const Line& line, const Order& order, const OrderTimes& elite, std::span<const double> weights,
         std::size_t tuned, CriticalPaths::Parameters& parameters, Run& run) {
    const auto likelihood = [&](const CriticalPaths::Parameters& trial) {
        const std::vector<double> ratios = CriticalPaths(line, order, trial).density_ratios(elite);
        double sum = 0;
        for (std::size_t i = 0; i < ratios.size(); ++i) sum += weights[i] * std::log(ratios[i] + 1e-300);
        return sum;
    };
    double best = likelihood(parameters);
    for (const double step : {0.4, 0.2, 0.1, 0.05, 0.02}) {
        for (std::size_t index = 0; index < tuned; ++index) {
            for (int moves = 0; moves < 6; ++moves) {
                std::array trials{parameters, parameters};
                for (std::size_t side = 0; side < 2; ++side) {
                    const double change = side == 0 ? step : -step;
                    trials[side][index] =
                        index == 0 ? parameters[0] * std::exp(change)
                                   : std::clamp(parameters[index] + (index > line.machines.size() ? 4 : 1) * change,
                                                -8.0, 8.0);
                }
                const std::vector<Record> found =
                    run.map(2, [&](std::size_t side, Stream& /*stream*/) { return Record{likelihood(trials[side])}; });
                const std::size_t side = found[0][0] > found[1][0] ? 0 : 1;
                if (found[side][0] < best + 0.01) break;
                best = found[side][0];
                parameters = trials[side];
            }
        }
    }
}

}  // namespace

Climb fit_critical_paths(const Line& line, const Order& order, CriticalPaths::Parameters& parameters,
                         const EstimateOptions& options, Run& run) {
    const std::size_t cells = order.parts * line.machines.size();
    std::vector<Record> latest;
    LevelSearch search{.gamma = order.deadline,
                       .samples = std::clamp<std::size_t>(4'000'000 / cells, 200, 4000),
                       .max_samples = std::max<std::size_t>(20'000'000 / cells, 200)};
    search.draw = [&](std::size_t count) {
        const CriticalPaths paths(line, order, parameters);
        run.spend(static_cast<double>(count));
        latest = run.map((count + lanes - 1) / lanes, [&](std::size_t task, Stream& stream) {
            OrderTimes drawn = draw_nominal(line, order.parts, std::min(lanes, count - task * lanes), stream);
            for (std::size_t lane = 0; lane < drawn.lanes; ++lane) paths.stretch(drawn, lane, stream);
            for (const auto& row : {finishing_times(line, order.parts, drawn), paths.density_ratios(drawn)})
                drawn.times.insert(drawn.times.end(), row.begin(), row.end());
            return drawn.times;
        });
        LevelSample sample;
        for (const Record& record : latest) {
            const std::size_t width = record.size() / (cells + 2);
            for (std::size_t lane = 0; lane < width; ++lane) {
                sample.scores.push_back(record[cells * width + lane]);
                sample.log_ratios.push_back(-std::log(record[(cells + 1) * width + lane]));
            }
        }
        return sample;
    };
    search.update = [&](std::span<const double> weights, double level, double smoothing) {
        std::vector<std::size_t> chosen(weights.size());
        std::iota(chosen.begin(), chosen.end(), 0);
        std::stable_sort(chosen.begin(), chosen.end(),
                         [&](std::size_t a, std::size_t b) { return weights[a] > weights[b]; });
        chosen.resize(std::min<std::size_t>(
            std::count_if(weights.begin(), weights.end(), [](double weight) { return weight > 0; }),
            std::max<std::size_t>(16, 60'000 / cells)));
        OrderTimes elite{chosen.size(), std::vector<double>(cells * chosen.size())};
        std::vector<double> shares;
        for (const std::size_t index : chosen) {
            const Record& record = latest[index / lanes];
            for (std::size_t cell = 0; cell < cells; ++cell)
                elite.row(cell)[shares.size()] = record[cell * (record.size() / (cells + 2)) + index % lanes];
            shares.push_back(weights[index]);
        }
        CriticalPaths::Parameters fitted = parameters;
        fit(line, order, elite, shares, level < order.deadline ? 1 : parameters.size(), fitted, run);
        for (std::size_t i = 0; i < fitted.size(); ++i) parameters[i] = std::lerp(parameters[i], fitted[i], smoothing);
        return parameters;
    };
    return climb_levels(search, options, run);
}

}  // namespace rarely::models
