#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "production_line/critical_paths.hpp"

namespace rarely::models {
namespace {

/// The orders of one task. Their elite still fills a few vectors.
constexpr std::size_t group_size = 256;
constexpr std::size_t usual_steps = 4'000'000;
constexpr std::size_t most_steps = 20'000'000;
constexpr double max_preference = 8;
/// A change that adds less than this to the mean log likelihood is noise.
constexpr double least_gain = 0.01;
/// With more machines, their preferences cannot be learnt from a level's elite.
constexpr std::size_t most_preferences = 24;
/// Each time that all orders tie, the deadline is taken to be this much less likely.
constexpr double log_boldness = 3;

/// The elite's weighted log likelihood.
class Likelihood {
public:
    Likelihood(const Plant& plant, const std::vector<std::size_t>& buffers, const std::vector<Orders>& groups,
               std::span<const double> weights)
        : plant_(plant), buffers_(buffers) {
        for (const Orders& group : groups) {
            std::vector<std::size_t> lanes;
            for (std::size_t lane = 0; lane < group.lanes; ++lane) {
                if (weights[lane] <= 0) continue;
                lanes.push_back(lane);
                weights_.push_back(weights[lane]);
            }
            if (!lanes.empty()) elite_.push_back(group.picked(lanes));
            weights = weights.subspan(group.lanes);
        }
    }

    /// What depends on the tilt alone.
    struct Tilted {
        Delays delays;
        std::vector<std::vector<double>> factors = {};
    };

    Tilted tilt(const PathParameters& parameters) const {
        Tilted tilted{Delays(plant_.laws, parameters.theta, parameters.curve)};
        for (const Orders& group : elite_) tilted.factors.push_back(tilted.delays.factors(group));
        return tilted;
    }

    double operator()(const Tilted& tilted, const PathParameters& parameters) const {
        const std::vector<PathChoice> choices = path_choices(plant_, buffers_, tilted.delays, parameters.preferences);
        double sum = 0;
        auto weight = weights_.begin();
        for (const std::vector<double>& factors : tilted.factors) {
            for (const double ratio : mean_over_paths(buffers_, choices, factors))
                sum += *weight++ * std::log(ratio + 1e-300);
        }
        return sum;
    }

private:
    const Plant& plant_;
    const std::vector<std::size_t>& buffers_;
    std::vector<Orders> elite_;
    std::vector<double> weights_;
};

/// The cross-entropy update has no closed form here, so it climbs the likelihood one parameter at a time.
void maximise(const Likelihood& likelihood, std::size_t machines, PathParameters& parameters, const Run& run) {
    Likelihood::Tilted tilted = likelihood.tilt(parameters);
    double best = likelihood(tilted, parameters);
    const auto improves = [&](const PathParameters& trial) {
        run.poll();
        std::optional<Likelihood::Tilted> own;
        if (trial.theta != parameters.theta) own = likelihood.tilt(trial);
        const double value = likelihood(own ? *own : tilted, trial);
        if (!(value > best + least_gain)) return false;
        if (own) tilted = std::move(*own);
        best = value;
        parameters = trial;
        return true;
    };
    const std::size_t tuned = parameters.preferences.size() <= most_preferences ? parameters.preferences.size() : 0;
    for (const double step : {0.4, 0.2, 0.1, 0.05, 0.02}) {
        for (std::size_t index = 0; index <= tuned; ++index) {
            const auto moved = [&](double change) {
                PathParameters trial = parameters;
                if (index == 0) trial.theta *= std::exp(change);
                if (index == 0) return trial;
                double& preference = trial.preferences[index - 1];
                preference =
                    std::clamp(preference + (index > machines ? 4 : 1) * change, -max_preference, max_preference);
                return trial;
            };
            for (int moves = 0; moves < 6 && (improves(moved(step)) || improves(moved(-step)));) ++moves;
        }
    }
}

class PathFit {
public:
    PathFit(const Plant& plant, const std::vector<std::size_t>& buffers, PathParameters& parameters, Run& run)
        : plant_(plant), buffers_(buffers), parameters_(parameters), run_(run) {
        parameters = {.preferences = std::vector<double>(2 * plant.laws.size() - 1)};
    }

    /// The orders stay in this process, where the fit needs them.
    LevelSample draw(std::size_t count) {
        run_.check();
        run_.spend(static_cast<double>(count));
        const CriticalPaths paths(plant_, buffers_, parameters_, 0);
        const std::size_t each = std::clamp<std::size_t>(usual_steps / 4 / plant_.steps(), 16, group_size);
        const std::uint64_t seed = run_.stream()();
        groups_.assign((count + each - 1) / each, {});
        sample_ = {std::vector<double>(count), std::vector<double>(count)};
        run_.for_each(groups_.size(), [&](std::size_t group) {
            Stream stream(seed, 0, group);
            const Orders& orders = groups_[group] = paths.draw(std::min(each, count - group * each), stream);
            std::ranges::copy(finishing_times(buffers_, orders), &sample_.scores[group * each]);
            std::ranges::transform(paths.density_ratios(orders), &sample_.log_ratios[group * each],
                                   [](double ratio) { return -std::log(ratio); });
        });
        if (known_.points.empty()) {
            std::vector<double> times = sample_.scores;
            std::ranges::sort(times);
            known_.points = {{times[0] * (1 - 1e-6), 0}};
            note(times[count / 2]);
        }
        return sample_;
    }

    std::vector<double> update(std::span<const double> weights, double level, double smoothing) {
        note(level);
        if (known_.points.size() < 2) return {};
        PathParameters fitted = parameters_;
        fitted.curve = known_;
        fitted.theta = std::max(fitted.theta, known_.least_theta());
        const Likelihood likelihood(plant_, buffers_, groups_, weights);
        const Record found = run_.map(1, [&](std::size_t /*task*/, Stream& /*stream*/) {
            PathParameters own = fitted;
            maximise(likelihood, plant_.laws.size(), own, run_);
            own.preferences.insert(own.preferences.begin(), own.theta);
            return own.preferences;
        })[0];
        parameters_.curve = known_;
        Record all{parameters_.theta = std::lerp(parameters_.theta, found[0], smoothing)};
        for (double& preference : parameters_.preferences)
            all.push_back(preference = std::lerp(preference, found[all.size()], smoothing));
        return all;
    }

    /// Where delays are so rare that no order has one, it aims straight at the deadline.
    void widen() {
        const TailCurve::Point last = known_.points.back();
        if (last.time >= plant_.order.deadline) return;
        boldness_ += log_boldness;
        parameters_.curve = known_;
        parameters_.curve.points.push_back({plant_.order.deadline, last.log_chance - boldness_});
        parameters_.theta = std::max(parameters_.theta, boldness_ / (plant_.order.deadline - last.time));
    }

private:
    /// Adds the latest sample's estimate at a time to the curve, in place of points that disagree with it or crowd it.
    void note(double time) {
        double sum = 0;
        for (std::size_t i = 0; i < sample_.scores.size(); ++i)
            sum += sample_.scores[i] >= time ? std::exp(sample_.log_ratios[i]) : 0;
        const TailCurve::Point point{time, std::log(sum / static_cast<double>(sample_.scores.size()) + 1e-300)};
        std::vector<TailCurve::Point>& points = known_.points;
        while (points.size() > 1 && (points.back().time >= time || points.back().log_chance < point.log_chance + 0.5))
            points.pop_back();
        if (time > points.back().time && point.log_chance < -0.1) points.push_back(point);
    }

    const Plant& plant_;
    const std::vector<std::size_t>& buffers_;
    PathParameters& parameters_;
    Run& run_;
    std::vector<Orders> groups_;
    LevelSample sample_;
    TailCurve known_;
    double boldness_ = 0;
};

}  // namespace

Climb fit_critical_paths(const Plant& plant, const std::vector<std::size_t>& buffers, PathParameters& parameters,
                         const EstimateOptions& options, Run& run) {
    PathFit fit(plant, buffers, parameters, run);
    LevelSearch search{.gamma = plant.order.deadline,
                       .samples = std::clamp<std::size_t>(usual_steps / plant.steps(), 200, 4000),
                       .max_samples = std::max<std::size_t>(most_steps / plant.steps(), 200)};
    search.draw = [&](std::size_t count) { return fit.draw(count); };
    search.update = [&](std::span<const double> weights, double level, double smoothing) {
        return fit.update(weights, level, smoothing);
    };
    search.widen = [&] { fit.widen(); };
    return climb_levels(search, options, run);
}

}  // namespace rarely::models
