#include "static/event_search.hpp"

#include <algorithm>

#include "static/explore/design_search.hpp"
#include "static/explore/step_sizes.hpp"
#include "static/witnesses.hpp"
#include "statistics/audit.hpp"

namespace rarely {
namespace {

constexpr int max_fits = 9;
/// A proposal is hopeless if its relative variance is above both this and that of splitting. The search then goes on
/// with several times the particles, but gives up at the third such.
constexpr double hopeless_variance = 200;
constexpr std::size_t growth_when_hopeless = 3;
constexpr int max_hopeless_fits = 2;
/// What is worth less than this share of the target error is left out.
constexpr double negligible_share = 0.1;
/// A pilot has this many points for each row, or one and a half for each particle if that is more.
constexpr std::size_t pilot_per_row = 4;
/// Every mode needs some failures of its own, however rough the request.
constexpr std::size_t points_per_mode = 6;
/// A route's standing in the evidence is the root of its share of the estimate, since that is known only roughly.
/// One that found what a proposal missed has at least the first standing, and others are dropped below the second.
constexpr double standing_of_news = 0.2;
constexpr double least_standing = 0.01;
/// In many dimensions, related particles are worth this many times less than their chains' correlation suggests.
constexpr double kinship = 10;

}  // namespace

EventSearch::EventSearch(const Space& whole, Part part, std::vector<SubsetRun> routes, const SubsetPlan& plan,
                         double log_matters, const EstimateOptions& options, Run& run)
    : whole_(whole),
      part_(std::move(part)),
      routes_(std::move(routes)),
      plan_(plan),
      log_matters_(log_matters),
      options_(options),
      run_(run) {}

bool EventSearch::refine() {
    const Space& space = part_.space;
    if (!fit_ && !any_reached(routes_)) {
        routes_ = explore_uncovered(space, {.log_negligible = log_negligible()}, plan_, run_);
        if (!any_reached(routes_)) return true;
    }
    while (fits_ < max_fits) {
        take_in_routes();
        if (fits_++ == 0 || part_.modes.size() > 1)
            evidence_.design_points = find_design_points(whole_, part_, evidence_.failures, run_);
        const std::size_t pilot =
            std::min(std::max(3 * plan_.particles / 2, pilot_per_row * space.dimension()), space.max_points() / 2);
        fit_ = fit_proposal(space, evidence_, pilot, target_error() * slack(), run_);
        evidence_.log_estimate = fit_->log_estimate;
        const bool hopeless = is_hopeless();
        if (hopeless && ++hopeless_fits_ > max_hopeless_fits) return false;
        if (hopeless) plan_.particles = std::min(growth_when_hopeless * plan_.particles, space.max_points() / 2);
        routes_ = explore_uncovered(space, fit_->coverage(log_negligible(), run_), plan_, run_);
        if (!hopeless && !audit_objects()) return true;
    }
    return false;
}

double EventSearch::target_error() const {
    return options_.samples ? std::sqrt(2 / static_cast<double>(*options_.samples)) : options_.relative_error;
}

double EventSearch::slack() const { return std::max(1.0, std::exp(log_matters_ - evidence_.log_estimate)); }

double EventSearch::log_negligible() const {
    return std::max(evidence_.log_estimate, log_matters_) + std::log(negligible_share * target_error());
}

bool EventSearch::is_hopeless() const {
    return fit_->relative_variance / std::pow(slack(), 2) > std::max(hopeless_variance, splitting_variance_);
}

void EventSearch::take_in_routes() {
    if (!any_reached(routes_)) return;
    const Space& space = part_.space;
    const SubsetRun& leader = leading_route(routes_);
    if (!fit_) {
        evidence_.log_estimate = leader.log_estimate;
        evidence_.walk = leader.stages.back().walk;
    }
    if (!leader.unmixed) splitting_variance_ = leader.evaluations * std::pow(leader.log_error, 2);
    const std::size_t points =
        std::min(std::max(plan_.particles, points_per_mode * part_.modes.size()), space.max_points() / 4);
    for (SubsetRun& route : routes_) {
        const double standing = std::clamp(std::exp((route.log_estimate - evidence_.log_estimate) / 2),
                                           route.start.seeks_uncovered ? standing_of_news : 0, 2.0);
        if (!route.reached || standing < least_standing) continue;
        const bool related = space.dimension() > many_dimensions;
        if (route.unmixed || (related && (&route == &leader || route.start.seeks_uncovered))) {
            route.sample = decorrelated(space, route.sample, route.stages.back().walk, points, run_);
        } else if (related) {
            rows::affine(route.sample.redundancy, kinship, 0, route.sample.redundancy);
        }
        const double worth = standing * route.sample.effective_size();
        evidence_.failures = join(evidence_.failures, route.sample, worth / (evidence_worth_ += worth), run_);
    }
    if (evidence_.failures.size() > space.max_points())
        evidence_.failures = evidence_.failures.condensed(space.max_points() / 2);
}

bool EventSearch::audit_objects() const {
    if (run_.evaluations_left() < 2 * run_.evaluations()) return false;
    const Precision planned = planned_stage(*fit_, options_);
    return std::any_of(routes_.begin(), routes_.end(), [&](const SubsetRun& route) {
        if (!route.reached || (!route.start.seeks_uncovered && route.log_estimate < log_negligible())) return false;
        const Audit verdict = examine(witnesses_of(part_.space, route, *fit_, run_), planned);
        // Subset simulation gives a new region's size only to a factor of ten, and taking it in costs little.
        const double worth_taking_in =
            negligible_share * planned.relative_error * slack() * std::exp(-route.start.law.spread * route.log_error);
        const bool news = route.start.seeks_uncovered && !route.unmixed && fits_ + 1 < max_fits &&
                          verdict.unseen_share > worth_taking_in;
        return !verdict.passed || news;
    });
}

}  // namespace rarely
