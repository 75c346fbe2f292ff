#include <algorithm>
#include <boost/random/sobol.hpp>
#include <cmath>
#include <numeric>

#include "rarely/optimize.hpp"
#include "study/design/local_model.hpp"
#include "study/design/reuse.hpp"
#include "study/design/searches.hpp"

namespace rarely {
namespace {

/// For each variable: the scatter has the first number of designs, and up to the second while it shows no slope.
constexpr std::size_t usual_scatter = 3;
constexpr std::size_t largest_scatter = 30;
constexpr double largest_radius = 0.3;
constexpr double smallest_radius = 1e-4;
/// The steps end when the response changes by this many final errors within the radius. Below that a slope is noise.
constexpr double finest_span = 30;
/// A step whose response was foreseen within the first share of that change may be longer next time. Beyond the second
/// share the model did not hold.
constexpr double good_miss = 0.1;
constexpr double bad_miss = 0.3;
constexpr std::size_t rounds_for_each_variable = 12;
constexpr std::size_t most_corrections = 8;
/// The last correction may shift the response by this many final errors.
constexpr double last_shift = 10;
/// For each variable, in a search on a model.
constexpr double model_evaluations = 1500;

class RegionSearch {
public:
    RegionSearch(DesignTrials& trials, Design start, const std::vector<bool>& free, double radius)
        : trials_(trials),
          problem_(trials.problem),
          free_(free),
          centre_(std::move(start)),
          radius_(radius),
          reuse_(trials) {}

    /// Follows the models while the radius shrinks.
    void step_on() {
        Design last_step(problem_.size());
        for (std::size_t round = 0; round < rounds_for_each_variable * (problem_.size() + 1) && can_move(); ++round) {
            const Trial& here = trials_.at(centre_, trial_error());
            if (!build_model(here)) return;
            const Design next = best_within(radius_, 0).design;
            const double span = radius_ * slope_;
            const Trial& there = trials_.at(next, trial_error());
            const double miss =
                std::abs(trials_.response(there).value - model_(next)) - 2 * trials_.response(there).error;
            Design step(next.size());
            std::ranges::transform(next, centre_, step.begin(), std::minus());
            const bool is_full = std::ranges::any_of(step, [&](double part) { return std::abs(part) > 0.7 * radius_; });
            const bool turns = std::inner_product(step.begin(), step.end(), last_step.begin(), 0.0) < 0;
            const bool held = miss <= bad_miss * span;
            if (std::isfinite(trials_.response(there).value) && (held || merit_of(there) < merit_of(here))) {
                centre_ = next;
                last_step = step;
            }
            if (!held || !is_full || turns) {
                if ((held && span < finest_span * trials_.final_error) || radius_ < smallest_radius) return;
                radius_ /= 2;
            } else if (miss <= good_miss * span) {
                radius_ = std::min(1.5 * radius_, largest_radius);
            }
        }
    }

    /// Shifts the last model to a precise trial, and takes a short step on it.
    RatedDesign settle() {
        for (std::size_t correction = 0;; ++correction) {
            const Trial& here = trials_.at(centre_, trials_.final_error);
            if (!can_move() || correction == most_corrections || !build_model(here)) return {centre_, merit_of(here)};
            const double shift = trials_.response(here).value - model_(centre_);
            const double needed = std::max(merit_of(here).violation, trials_.final_error * last_shift / 2);
            RatedDesign next =
                best_within(std::clamp(2 * needed / slope_, std::min(radius_, smallest_radius), largest_radius), shift);
            if (std::abs(model_(next.design) - model_(centre_)) <= last_shift * trials_.final_error / 2) {
                if (trials_.response(here).error > 0 || next.merit.violation > 0) return next;
                // An exact answer is aimed so near its target that the model's own error would break it.
                if (correction > 0 && merit_of(here).violation == 0) return {centre_, merit_of(here)};
                extra_margin_ = 4 * std::max(extra_margin_, trials_.margin());
            }
            centre_ = next.design;
        }
    }

private:
    bool moves(std::size_t variable, double radius) const {
        return free_[variable] && problem_.variables[variable].step() <= radius;
    }

    bool can_move() const {
        for (std::size_t variable = 0; variable < problem_.size(); ++variable) {
            if (moves(variable, radius_)) return true;
        }
        return false;
    }

    double trial_error() const { return slope_ > 0 ? radius_ * slope_ / finest_span : DesignTrials::rough; }

    Merit merit_of(const Trial& trial) const {
        return trials_.merit(trial.design, trials_.response(trial).value, trials_.margin());
    }

    /// Both ways along each variable, and in as many other directions, unless a trial as good lies near.
    void try_around() {
        Stream stream = trials_.run.stream();
        for (std::size_t point = 0; point < 3 * problem_.size(); ++point) {
            const std::size_t axis = point / 3;
            if (!moves(axis, radius_)) continue;
            Design design = centre_;
            for (std::size_t i = 0; i < design.size() && point % 3 == 2; ++i)
                design[i] += moves(i, radius_) ? (stream.uniform() < 0.5 ? -radius_ : radius_) : 0;
            if (point % 3 < 2) design[axis] += point % 3 == 0 ? -radius_ : radius_;
            design = problem_.snapped(design);
            const Trial& nearest = trials_.nearest(design);
            if (distance(nearest.design, design) > radius_ / 2 ||
                nearest.precision > 2 * std::max(trial_error(), trials_.final_error))
                trials_.at(design, trial_error());
        }
    }

    /// Returns false where the centre has no response to build on.
    bool build_model(const Trial& here) {
        if (!std::isfinite(trials_.response(here).value)) return false;
        if (std::optional<ReusedSamples::Model> reused = reuse_.model_about(here, free_)) {
            model_ = std::move(reused->at);
            slope_ = reused->slope;
        } else {
            try_around();
            const LocalModel local = LocalModel::fitted(points_of(trials_), centre_);
            model_ = [local](const Design& design) { return local.at(design); };
            slope_ = local.slope();
        }
        return true;
    }

    RatedDesign best_within(double radius, double shift) const {
        std::vector<std::size_t> moving;
        std::vector<Range> ranges;
        for (std::size_t i = 0; i < problem_.size(); ++i) {
            if (!moves(i, radius)) continue;
            moving.push_back(i);
            // A search seldom draws an end of its range, so this goes a little past the variable's own.
            ranges.push_back(
                {std::max(centre_[i] - radius, -radius / 8), std::min(centre_[i] + radius, 1 + radius / 8)});
        }
        const bool has_refusals =
            std::ranges::any_of(trials_.all(), [](const Trial& trial) { return !trial.refusal.empty(); });
        const double margin = trials_.margin() + extra_margin_;
        const auto candidate = [&](std::span<const double> point) {
            Design design = centre_;
            for (std::size_t k = 0; k < point.size(); ++k)
                design[moving[k]] = problem_.variables[moving[k]].snapped(point[k]);
            const bool is_refused = has_refusals && !trials_.nearest(design).refusal.empty();
            const Merit merit = trials_.merit(design, is_refused ? std::nan("") : model_(design) + shift, margin);
            return RatedDesign{std::move(design), merit};
        };
        if (moving.empty()) return candidate({});
        const auto bounded = [](double value) { return std::clamp(value, -1e300, 1e300); };
        const Problem on_model{
            .search = searches::reals(ranges),
            .objective = [&](std::span<const double> point) { return bounded(candidate(point).merit.cost); },
            .violation = [&](std::span<const double> point) { return bounded(candidate(point).merit.violation); }};
        const OptimizeOptions options{.budget = {model_evaluations * static_cast<double>(moving.size())}};
        const Point best = optimize(on_model, options, {.seed = trials_.run.stream()(), .threads = 1}).point;
        return std::ranges::min(candidate({}), candidate(best), {}, &RatedDesign::merit);
    }

    DesignTrials& trials_;
    const DesignProblem& problem_;
    const std::vector<bool>& free_;
    Design centre_;
    double radius_;
    ReusedSamples reuse_;
    std::function<double(const Design&)> model_;
    double slope_ = 0;
    double extra_margin_ = 0;
};

}  // namespace

Design spread_design(const DesignProblem& problem, std::size_t index) {
    boost::random::sobol points(problem.size());
    points.discard(index * problem.size());
    Design design(problem.size());
    for (double& position : design) position = std::ldexp(static_cast<double>(points()), -64);
    return problem.snapped(design);
}

Design scatter(DesignTrials& trials) {
    const DesignProblem& problem = trials.problem;
    // Designs that break a constraint of their own are not worth a run.
    std::vector<Design> designs(10 * largest_scatter * problem.size());
    for (std::size_t index = 0; index < designs.size(); ++index) designs[index] = spread_design(problem, index);
    std::ranges::stable_sort(designs, {},
                             [&](const Design& design) { return problem.merit_without_estimate(design).violation; });
    RatedDesign best{designs[0], {HUGE_VAL, HUGE_VAL}};
    Interval seen{HUGE_VAL, -HUGE_VAL};
    for (std::size_t index = 0; index < largest_scatter * problem.size(); ++index) {
        if (index >= usual_scatter * problem.size() && seen.high > seen.low) break;
        const Response response = trials.response(trials.at(designs[index], DesignTrials::rough));
        if (!std::isfinite(response.value)) continue;
        seen = {std::min(seen.low, response.value + 5 * response.error + 0.01),
                std::max(seen.high, response.value - 5 * response.error)};
        best = std::ranges::min(best, {designs[index], trials.merit(designs[index], response.value, 0)}, {},
                                &RatedDesign::merit);
    }
    return best.design;
}

RatedDesign search_region(DesignTrials& trials, const Design& start, const std::vector<bool>& free, double radius) {
    RegionSearch search(trials, start, free, radius);
    search.step_on();
    return search.settle();
}

}  // namespace rarely
