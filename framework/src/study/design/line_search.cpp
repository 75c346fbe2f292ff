#include <algorithm>
#include <array>
#include <cmath>

#include "study/design/local_model.hpp"
#include "study/design/searches.hpp"

namespace rarely {
namespace {

/// While no position seems to meet the constraints, these are tried: the response need not be monotone.
constexpr std::array scan{0.5, 0.0, 1.0, 0.25, 0.75, 0.125, 0.375, 0.625, 0.875};
constexpr int grid_points = 64;
constexpr int most_steps = 40;
/// Positions this close are not told apart where the response jumps, or the model refuses one of them.
constexpr double finest_jump = 1e-4;
/// The search ends when the curve is known within this many times the error of one precise trial.
constexpr double settled_errors = 1.3;
/// A trial is run to the curve's own error there, over this.
constexpr double error_gain = 4;
constexpr double sure_side_errors = 3;

/// The response along one variable, by a local model about each position in turn.
class Curve {
public:
    Curve(const DesignTrials& trials, Design start, std::size_t variable, double focus)
        : trials_(trials), design_(std::move(start)), variable_(variable) {
        for (const Trial& trial : trials.all()) {
            if (trial.design != design_at(trial.design[variable])) continue;
            const LocalModel::Point point{{trial.design[variable]}, trials.response(trial)};
            all_.push_back(point);
            if (std::isfinite(point.response.value)) finite_.push_back(point);
        }
        if (!finite_.empty()) roughness_ = LocalModel::fitted(finite_, {focus}).roughness();
    }

    Design design_at(double position) const {
        Design design = design_;
        design[variable_] = trials_.problem.variables[variable_].snapped(position);
        return design;
    }

    /// A position nearest to a refusal, or to an estimate of 0, is taken to be the same. So such an edge is bisected.
    Response at(double position) const {
        const auto gap = [&](const LocalModel::Point& point) { return std::abs(point.design[0] - position); };
        const LocalModel::Point& nearest = *std::ranges::min_element(all_, {}, gap);
        if (!std::isfinite(nearest.response.value))
            return {nearest.response.value, gap(nearest) > finest_jump ? 1.0 : 0};
        const LocalModel model(finite_, {position}, roughness_);
        const bool is_at_edge = std::ranges::any_of(all_, [&](const LocalModel::Point& point) {
            return !std::isfinite(point.response.value) && gap(point) < 2 * gap(nearest) && gap(point) > finest_jump;
        });
        return {model.at({position}), is_at_edge ? std::max(model.error(), 1.0) : model.error()};
    }

    /// On a grid, and then on ever finer ones about the best.
    RatedDesign best() const {
        const double margin = trials_.margin();
        const auto candidate = [&](double position) {
            Design design = design_at(position);
            const Merit merit = trials_.merit(design, at(design[variable_]).value, margin);
            return RatedDesign{std::move(design), merit};
        };
        RatedDesign best = candidate(0);
        const auto consider = [&](double position) {
            best = std::ranges::min(best, candidate(position), {}, &RatedDesign::merit);
        };
        for (int point = 1; point <= grid_points; ++point) consider(static_cast<double>(point) / grid_points);
        for (const LocalModel::Point& point : all_) consider(point.design[0]);
        const double finest = std::max(trials_.problem.variables[variable_].step() / 4, 1e-9);
        for (double step = 0.5 / grid_points; step > finest;) {
            const double centre = best.design[variable_];
            for (const double offset : {-step, step}) consider(centre + offset);
            step /= 2;
        }
        return best;
    }

private:
    const DesignTrials& trials_;
    Design design_;
    std::size_t variable_;
    std::vector<LocalModel::Point> all_;
    std::vector<LocalModel::Point> finite_;
    double roughness_ = 1;
};

/// The position that would be best if the estimate did not matter, if there is one.
std::optional<Design> cheapest(const DesignProblem& problem, Design design, std::size_t variable) {
    if (problem.uses_estimate(problem.objective)) return std::nullopt;
    std::vector<RatedDesign> grid;
    for (int point = 0; point <= grid_points; ++point) {
        design[variable] = problem.variables[variable].snapped(static_cast<double>(point) / grid_points);
        grid.push_back({design, problem.merit_without_estimate(design)});
    }
    return std::ranges::min(grid, {}, &RatedDesign::merit).design;
}

}  // namespace

RatedDesign search_line(DesignTrials& trials, const Design& start, std::size_t variable) {
    const DesignProblem& problem = trials.problem;
    const bool is_priced = problem.uses_estimate(problem.objective);
    const std::optional<Design> first = cheapest(problem, start, variable);
    trials.at(first.value_or(start), DesignTrials::rough);
    RatedDesign best{start, {}};
    for (std::size_t step = 0, scanned = 0; step < most_steps; ++step) {
        const Curve curve(trials, start, variable, best.design[variable]);
        best = curve.best();
        const Response expected = curve.at(best.design[variable]);
        const bool is_sure =
            trials.merit(best.design, expected.value, trials.margin() + sure_side_errors * expected.error).violation ==
            0;
        if (is_sure && !is_priced && best.design == first) break;
        if (step == 0) {
            trials.at(start, DesignTrials::rough);
        } else if (scanned < scan.size() && (best.merit.violation > 0 || (is_priced && scanned < 3))) {
            trials.at(curve.design_at(scan[scanned++]), DesignTrials::rough);
        } else {
            // Whole numbers are decided one by one afterwards, and an unmet target needs no precision.
            const Trial& nearest = trials.nearest(best.design);
            if (nearest.design == best.design && (problem.variables[variable].step() > 0 || best.merit.violation > 0))
                break;
            if (trials.is_precise(nearest) &&
                (nearest.design == best.design ||
                 expected.error <= std::max(settled_errors * trials.response(nearest).error, trials.margin() / 4)))
                break;
            // Half-precise trials would save little.
            const double error = expected.error / error_gain;
            trials.at(best.design, error < 4 * trials.final_error ? trials.final_error : error);
        }
    }
    return best;
}

}  // namespace rarely
