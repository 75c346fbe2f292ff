#include "static/parts.hpp"

#include <algorithm>

#include "static/fit/design_mixture.hpp"
#include "static/witnesses.hpp"
#include "statistics/audit.hpp"

namespace rarely {
namespace {

/// Parts are left out of the pool while together they come to less than this share of the answer, or of the target
/// error if that is less.
constexpr double left_out_share = 1e-4;
constexpr double left_out_errors = 0.01;
/// A part is covered if its failures with more than this many times the answer as their value come to less than the
/// second number of target errors.
constexpr double covered_value = 300;
constexpr double uncovered_errors = 0.1;
/// Of a route's failures, this many times its share of the answer are weighed by the pool, so that the work does not
/// grow with the square of the count of parts.
constexpr double witness_surplus = 8;
constexpr std::size_t fewest_witnesses = 8;
/// The pool's pilot has this many points, or the second number times its expected variance if that is more. It takes
/// at most the third as a share of the budget that is left.
constexpr double least_pilot = 1000;
constexpr double pilot_per_variance = 40;
constexpr double budget_share = 0.25;

}  // namespace

Parts::Parts(const Space& whole, std::vector<DesignPoint> planes, const EstimateOptions& options, Run& run)
    : whole_(whole), options_(options), run_(run), planes_(std::move(planes)) {}

void Parts::add(Part part, std::vector<SubsetRun> routes, const SubsetPlan& plan, double log_matters) {
    searches_.emplace_back(whole_, std::move(part), std::move(routes), plan, log_matters, options_, run_);
    hopeful_ = searches_.back().refine() && hopeful_;
}

void Parts::refine() {
    for (EventSearch& search : searches_) hopeful_ = search.refine() && hopeful_;
}

double Parts::log_largest() const {
    double nearest = HUGE_VAL;
    for (const DesignPoint& plane : planes_) nearest = std::min(nearest, plane.index);
    double largest = std::log(probability_beyond({{}, nearest}));
    for (const EventSearch& search : searches_)
        largest = std::max(largest, search.fit() ? search.fit()->log_estimate : largest);
    return largest;
}

/// Each part's share is its estimate times the root of its second moment, which gives the sum the least variance.
std::vector<Ingredient> Parts::ingredients() const {
    const double log_scale = log_largest();
    const double least = std::min(left_out_share, left_out_errors * options_.relative_error) /
                         static_cast<double>(planes_.size() + searches_.size());
    std::vector<DesignPoint> planes;
    double total = 0;
    for (const DesignPoint& plane : planes_) {
        const double share = probability_beyond(plane) / std::exp(log_scale);
        if (!(share > least)) continue;
        planes.push_back(plane);
        total += share;
    }
    std::vector<Ingredient> all;
    if (!planes.empty()) all.push_back({total, half_spaces(std::move(planes))});
    for (const EventSearch& search : searches_) {
        const std::optional<Fit>& fit = search.fit();
        if (!fit || std::exp(fit->log_estimate - log_scale) < least) continue;
        const Rows& rows = search.part().rows;
        all.push_back({std::exp(fit->log_estimate - log_scale) * std::sqrt(1 + fit->relative_variance),
                       rows.size() == whole_.dimension() ? fit->proposal : product_of({{rows, fit->proposal}})});
    }
    return all;
}

Witnesses Parts::witnesses(const Part& part, const SubsetRun& route, const Fit& pool) const {
    const double share = std::min(1.0, witness_surplus * std::exp(route.log_estimate - pool.log_estimate));
    const WeightedSample own = route.sample.thinned(
        std::max(static_cast<std::size_t>(share * static_cast<double>(route.sample.size())), fewest_witnesses));
    const SubsetRun lifted{.start = route.start,
                           .log_estimate = route.log_estimate,
                           .log_error = route.log_error,
                           .sample = {lift(part, own.points(), whole_.dimension(), run_.stream()), own.scores,
                                      own.weights, own.redundancy}};
    return witnesses_of(whole_, lifted, pool, run_);
}

bool Parts::cover(const Part& part, const std::vector<SubsetRun>& routes) const {
    if (log_largest() == -HUGE_VAL) return false;
    const Fit pool{mixture_of(ingredients()), log_largest()};
    return std::all_of(routes.begin(), routes.end(), [&](const SubsetRun& route) {
        return !route.reached ||
               examine(witnesses(part, route, pool), {pool.log_estimate, 1, covered_value}).unseen_share <
                   uncovered_errors * std::min(options_.relative_error, 0.1);
    });
}

Fit Parts::pooled_fit() const {
    std::vector<Ingredient> all = ingredients();
    const double log_scale = log_largest();
    double shares = 0;
    double variance = 0;
    for (const EventSearch& search : searches_) {
        const std::optional<Fit>& own = search.fit();
        if (!own) continue;
        if (all.size() == 1 && own->proposal == all[0].proposal) return *own;
        shares += std::exp(own->log_estimate - log_scale);
        variance += std::exp(own->log_estimate - log_scale) * own->relative_variance;
    }
    const double pilot =
        std::min({std::max(least_pilot, pilot_per_variance * variance / std::max(shares, 1.0)),
                  static_cast<double>(whole_.max_points()) / 2, budget_share * run_.evaluations_left() + 1});
    return try_proposal(whole_, mixture_of(std::move(all)), log_scale, static_cast<std::size_t>(pilot), run_);
}

Findings Parts::findings() const {
    Findings found{.fit = pooled_fit(), .design_points = planes_};
    for (const DesignPoint& plane : planes_) found.modes.push_back({*plane.mode, probability_beyond(plane), 0});
    std::vector<Witnesses> all;
    double overlap = 0;
    for (const EventSearch& search : searches_) {
        const Part& part = search.part();
        const std::optional<Fit>& own = search.fit();
        if (!own) continue;
        found.repairs += search.repairs();
        overlap += std::exp(own->log_estimate - found.fit.log_estimate);
        if (part.modes.size() == 1 && !whole_.is_expectation())
            found.modes.push_back({part.modes[0], std::exp(own->log_estimate), own->log_error});
        for (DesignPoint point : search.design_points()) {
            for (Coefficient& term : point.direction) term.index = part.rows[term.index];
            found.design_points.push_back(std::move(point));
        }
        for (const SubsetRun& route : search.routes()) {
            if (route.reached) all.push_back(witnesses(part, route, found.fit));
        }
    }
    found.witnesses = merged_by_route(all);
    for (Witnesses& route : found.witnesses) {
        // A failure must count once, though it may lie in several parts.
        route.log_estimate -= std::log(std::max(overlap, 1.0));
        if (planes_.size() + searches_.size() > 1) route.route += " within the modes";
    }
    return found;
}

}  // namespace rarely
