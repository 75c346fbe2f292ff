#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "common/tilted_law.hpp"
#include "queue/queue.hpp"
#include "rarely/levels.hpp"

namespace rarely::models {
namespace {

/// The least positive x that passes a monotone test, or infinity.
template <class Test>
double least_passing(double guess, const Test& passes) {
    double low = 0;
    double high = guess;
    for (int i = 0; !passes(high); ++i, high *= 4) {
        if (i == 40) return HUGE_VAL;
        low = high;
    }
    for (int i = 0; i < 200 && high - low > 1e-9 * high; ++i)
        (passes((low + high) / 2) ? high : low) = (low + high) / 2;
    return high;
}

/// The rate at which the far tail falls, if that is steady.
std::optional<double> exponential_rate(const Law& law) {
    const double nearer = law.upper_quantile(1e-200) - law.upper_quantile(1e-100);
    const double further = law.upper_quantile(1e-300) - law.upper_quantile(1e-200);
    return std::abs(further / nearer - 1) < 0.01 ? std::optional(std::log(1e100) / further) : std::nullopt;
}

/// The two laws of a step, in cells.
struct Steps {
    CellLaw service;
    CellLaw interarrival;

    Steps(const Queue& queue, double cell_width)
        : service(
              *queue.service, cell_width,
              queue.wait + 40 * std::max(queue.interarrival->upper_quantile(0.1), queue.service->upper_quantile(0.01))),
          interarrival(*queue.interarrival, cell_width, HUGE_VAL) {}

    double cumulant(double theta) const {
        return service.moments(theta).cumulant + interarrival.moments(-theta).cumulant;
    }
    double drift(double theta) const { return service.moments(theta).mean - interarrival.moments(-theta).mean; }
};

constexpr double coarse_cells = 1.0 / 32;

class TiltedWalk {
public:
    struct End {
        double peak = 0;
        double position = 0;
        double steps = 0;
        double log_ratio = 0;
    };

    TiltedWalk(const Steps& steps, double theta)
        : service_(steps.service, theta), interarrival_(steps.interarrival, -theta) {}

    /// Calls `done` for each of `count` walks, when it is above `level` or below `floor`.
    template <class Done>
    void walk(std::size_t count, double level, double floor, Stream& stream, const Run& run, const Done& done) const {
        std::array<double, 256> services{};
        std::array<double, 256> gaps{};
        for (End end; count > 0;) {
            run.poll();
            std::array<double, 256> log_ratios{};
            service_.draw(stream, services, log_ratios);
            interarrival_.draw(stream, gaps, log_ratios);
            for (std::size_t i = 0; i < services.size() && count > 0; ++i) {
                const double position = end.position + services[i] - gaps[i];
                end = {std::max(end.peak, position), position, end.steps + 1, end.log_ratio + log_ratios[i]};
                if (position <= level && position >= floor) continue;
                done(std::exchange(end, {}));
                --count;
            }
        }
    }

private:
    TiltedLaw service_;
    TiltedLaw interarrival_;
};

/// The cross-entropy update of an exponential tilt matches its drift to that of the elite walks.
Climb learn_tilt(const Queue& queue, double root, double length, double& theta, const EstimateOptions& options,
                 Run& run) {
    constexpr std::size_t per_task = 10;
    const Steps steps(queue, coarse_cells);
    std::vector<TiltedWalk::End> latest;
    const auto walk_to = [&](double level, std::size_t count) {
        const TiltedWalk walker(steps, theta);
        run.spend(static_cast<double>(count));
        latest.clear();
        LevelSample sample;
        for (const Record& record : run.map((count + per_task - 1) / per_task, [&](std::size_t task, Stream& stream) {
                 Record ends;
                 walker.walk(std::min(per_task, count - task * per_task), level, -3 / root, stream, run,
                             [&](const TiltedWalk::End& end) {
                                 ends.insert(ends.end(), {end.peak, end.position, end.steps, end.log_ratio});
                             });
                 return ends;
             })) {
            for (std::size_t at = 0; at < record.size(); at += 4) {
                latest.push_back({record[at], record[at + 1], record[at + 2], record[at + 3]});
                sample.scores.push_back(latest.back().peak);
                sample.log_ratios.push_back(latest.back().log_ratio);
            }
        }
        return sample;
    };
    LevelSearch search{.gamma = std::nextafter(queue.wait, HUGE_VAL),
                       .samples = static_cast<std::size_t>(std::clamp(1e6 / length, 40.0, 500.0)),
                       .max_samples = 32'000};
    search.draw = [&](std::size_t count) { return walk_to(queue.wait, count); };
    search.weigh = [&](double level) { return walk_to(std::nextafter(level, -HUGE_VAL), latest.size()); };
    search.update = [&](std::span<const double> weights, double /*level*/, double smoothing) {
        double distance = 0;
        double duration = 0;
        for (std::size_t i = 0; i < weights.size(); ++i) {
            distance += weights[i] * latest[i].position;
            duration += weights[i] * latest[i].steps;
        }
        const double fitted =
            least_passing(root, [&](double tilt) { return steps.drift(tilt) * duration >= distance; });
        if (duration > 0) theta = std::lerp(theta, std::min(fitted, 1.2 * root), smoothing);
        return std::vector{theta};
    };
    search.widen = [&] { theta = (theta + root) / 2; };
    return climb_levels(search, options, run);
}

}  // namespace

std::optional<double> lundberg_root(const Queue& queue) {
    const Steps steps(queue, coarse_cells);
    const double root = least_passing(1 / std::abs(queue.service->upper_quantile(1e-6) + 1e-300),
                                      [&](double theta) { return steps.cumulant(theta) > 1e-13; });
    if (std::isinf(root)) return std::nullopt;
    if (steps.service.moments(root).clipped + steps.interarrival.moments(-root).clipped <= 1e-7) return root;
    // At a low load the root is so near an exponential tail's own rate that the tilted law reaches the cap as well.
    const std::optional<double> rate = exponential_rate(*queue.service);
    return rate ? std::optional(std::min(root, *rate)) : std::nullopt;
}

Result sample_tilted_walk(const Queue& queue, double root, const EstimateOptions& options, Run& run) {
    double learnt = 0;
    const double length = (queue.wait + 1 / root) / Steps(queue, coarse_cells).drift(root);
    const Climb climb = learn_tilt(queue, root, length, learnt, options, run);
    // The update tends to the root. At the root itself every weight is about exp(-root * wait) or less, so the final
    // stage uses that. A step's cell adds about width^2 / 6 to the variance of the log weight, so long walks need
    // narrow cells.
    const Steps steps(queue, std::clamp(0.2 / std::sqrt(length), 1.0 / 4096, coarse_cells / 4));
    const TiltedWalk walker(steps, root);
    Sampler sampler{
        .log_scale = -root * queue.wait, .min_samples = length > 1e4 ? 192U : 1024U, .min_block = 8, .max_block = 256};
    sampler.draw = [&](Stream& stream, std::span<double> values, std::span<double> /*tallies*/) {
        auto value = values.begin();
        // A sum of rounded steps must not pass a wait that it only equals.
        walker.walk(values.size(), queue.wait + 1e-10 / root, -HUGE_VAL, stream, run,
                    [&](const TiltedWalk::End& end) { *value++ = std::exp(end.log_ratio - sampler.log_scale); });
        return static_cast<double>(values.size());
    };
    Result result = run_final_stage(sampler, options, run).result;
    if (!climb.failure) audit(result, {"the levels", {}, climb.log_probability, 0.5}, "Try method: splitting.");
    result.method = "tilted_walk";
    result.levels = climb.levels;
    result.facts = {{"learnt_tilt", "tilt learnt over the levels", learnt},
                    {"lundberg_root", "tilt of the final stage (Lundberg's root)", root}};
    return result;
}

}  // namespace rarely::models
