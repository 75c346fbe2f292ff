#include "static/search.hpp"

#include <algorithm>

#include "static/explore/design_search.hpp"
#include "static/explore/mode_groups.hpp"
#include "static/witnesses.hpp"
#include "statistics/audit.hpp"

namespace rarely {
namespace {

/// A mode by itself is followed down to a billionth of the answer, so that the result can say how likely it is.
constexpr double log_depth_of_a_mode = 21;
/// Modes that are explored together are followed down to this share of the target error.
constexpr double negligible_errors = 0.01;
/// They are explored again and again, without those that have shown. The rounds times the dimension stay within the
/// second number, but there are at least the first.
constexpr std::size_t fewest_rounds = 4;
constexpr std::size_t max_round_rows = 4000;
/// Later rounds mostly show that what is left does not matter, for which these are enough.
constexpr std::size_t later_particles = 240;
/// The failures whose margins are looked at, to see which modes have shown.
constexpr std::size_t inspected_failures = 2000;
constexpr std::size_t points_for_signs = 32;
/// An event without modes is explored again, in full, once there is a fit. So this share of the particles will do for
/// that fit, but no fewer than in a later round.
constexpr double first_share = 0.5;

SubsetPlan first_plan(const Space& space, SubsetPlan plan, const EstimateOptions& options) {
    if (options.level_samples || space.is_expectation() || space.model().modes.names.size() > 1) return plan;
    const auto fewer = static_cast<std::size_t>(first_share * static_cast<double>(plan.particles));
    plan.particles = std::min(plan.particles, std::max(fewer, later_particles));
    return plan;
}

}  // namespace

Search::Search(const Space& space, const EstimateOptions& options, Run& run)
    : space_(space),
      options_(options),
      run_(run),
      plan_(plan_exploration(space, options, run.evaluations_left())),
      routes_(explore(space, first_plan(space, plan_, options), run)),
      parts_(space, find_planes(space, run), options, run) {
    if (space.is_expectation() && any_reached(routes_)) keep_rough_expectation();
    // An event's only mode is the event itself, though it may have a slope where the output has none.
    const std::size_t modes = space.model().modes.names.size();
    if (modes > 1 || (modes == 1 && (space.is_expectation() || !routes_[0].reached))) search_modes();
}

bool Search::refine() {
    if (findings_.fit.proposal) {
        parts_.refine();
        if (parts_.searches().empty() && !any_reached(routes_)) return false;
        if (parts_.searches().empty()) search_whole_event();
    } else if (any_reached(routes_) && (space_.is_expectation() || parts_.log_largest() == -HUGE_VAL)) {
        search_whole_event();
    }
    if (!gather_findings()) {
        // The pool may only be thin in places, or the model's modes may leave failures out.
        search_whole_event();
        gather_findings();
    }
    return parts_.hopeful();
}

SubsetRun Search::failures() const {
    const Fit& fit = findings_.fit;
    return {.start = Start{"a separate search"},
            .reached = true,
            .log_estimate = fit.log_estimate,
            .log_error = fit.log_error,
            .sample = fit.failures(std::min(2 * plan_.particles, space_.max_points()), run_)};
}

double Search::log_least() const {
    const SubsetRun& first = routes_[0].reached ? routes_[0] : leading_route(routes_);
    return std::max(
        {first.reached ? first.log_estimate - 2 * first.log_error : -HUGE_VAL, parts_.log_largest(), plan_.log_floor});
}

/// The routes estimate E|H|, which is the answer's size if H keeps its sign.
void Search::keep_rough_expectation() const {
    const SubsetRun& route = leading_route(routes_);
    run_.spend(points_for_signs);
    const double positive = run_.map(1, [&](std::size_t /*task*/, Stream& /*stream*/) {
        const Lease work;
        space_.evaluate(route.sample.thinned(points_for_signs).points(), *work);
        return Record{static_cast<double>(rows::count_at_least(work->outputs, 0))};
    })[0][0];
    if (positive > 0 && positive < points_for_signs) return;
    run_.keep({.value = (positive > 0 ? 1 : -1) * std::exp(route.log_estimate),
               .log_error = std::hypot(route.log_error, 0.5),
               .probability = false});
}

void Search::search_modes() {
    ModeGroups groups = group_modes(space_, parts_.planes(), run_);
    search_apart(groups.apart);
    if (groups.together.empty()) return;
    const std::vector<double> units = usual_margins(space_, run_);
    const std::size_t rounds = std::max(fewest_rounds, max_round_rows / space_.dimension());
    for (std::size_t round = 0; round < rounds && !groups.together.empty(); ++round)
        groups.together = search_together(std::move(groups.together), units, round);
}

void Search::search_apart(const ModeList& modes) {
    const double budget = run_.evaluations_left() / static_cast<double>(modes.size() + 1);
    for (const std::size_t mode : modes) {
        Part part = one_mode(space_, mode, run_);
        SubsetPlan plan = plan_exploration(part.space, options_, budget);
        if (!space_.is_expectation()) plan.log_floor = std::max(plan.log_floor, log_least() - log_depth_of_a_mode);
        std::vector<SubsetRun> routes = explore(part.space, plan, run_);
        add(std::move(part), std::move(routes), plan, modes.size());
    }
}

/// Returns the modes that are still to be explored, since the others hid them.
ModeList Search::search_together(ModeList modes, const std::vector<double>& units, std::size_t round) {
    const Part part = several_modes(space_, modes, units, run_);
    SubsetPlan plan = plan_;
    if (!space_.is_expectation())
        plan.log_floor = std::max(plan.log_floor, log_least() + std::log(negligible_errors * options_.relative_error));
    SubsetPlan brief = plan;
    if (round > 0) brief.particles = std::min(plan.particles, later_particles);
    const std::vector<SubsetRun> routes = explore(part.space, brief, run_);
    WeightedSample seen = any_reached(routes) ? leading_route(routes).sample : routes[0].sample;
    if (any_reached(routes) && !parts_.cover(part, routes)) {
        add(part, routes, plan, 1);
        seen = parts_.searches().back().fit()->failures(std::min(inspected_failures, space_.max_points()), run_);
    }
    return modes_not_shown(space_, std::move(modes), units, seen.points(), run_);
}

void Search::search_whole_event() {
    searched_whole_ = true;
    Part whole = whole_event(space_);
    if (!space_.is_expectation()) whole.modes = first_rows(space_.model().modes.names.size());
    add(std::move(whole), routes_, plan_, 1);
}

/// The error is shared among `rivals` parts, so one matters at that fraction of the answer.
void Search::add(Part part, std::vector<SubsetRun> routes, const SubsetPlan& plan, std::size_t rivals) {
    parts_.add(std::move(part), std::move(routes), plan, log_least() - std::log(static_cast<double>(rivals)));
    // The first exploration may have missed this part altogether.
    if (!searched_whole_ && (!any_reached(routes_) || parts_.log_largest() > leading_route(routes_).log_estimate))
        keep_estimate(space_, parts_.log_largest(), 1, run_);
}

/// Returns false if the first exploration found failures that the modes do not account for.
bool Search::gather_findings() {
    findings_ = parts_.findings();
    findings_.levels = routes_[0].levels;
    if (!routes_[0].reached) {
        findings_.levels = {{.gamma = space_.output_at(space_.gamma()),
                             .samples = static_cast<double>(plan_.particles),
                             .probability = std::exp(findings_.fit.log_estimate)}};
    }
    bool passed = true;
    for (const SubsetRun& route : routes_) {
        if (!route.reached || searched_whole_) continue;
        findings_.witnesses.push_back(witnesses_of(space_, route, findings_.fit, run_));
        passed = passed && examine(findings_.witnesses.back(), planned_stage(findings_.fit, options_)).passed;
    }
    return passed;
}

}  // namespace rarely
