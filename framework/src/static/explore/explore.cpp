#include "static/explore/explore.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "numeric/normal.hpp"
#include "static/explore/cut_sets.hpp"
#include "static/explore/design_point.hpp"
#include "static/explore/probes.hpp"
#include "static/explore/pushes.hpp"

namespace rarely {
namespace {

/// The audit must notice a missed share of about the relative error, so a finer target gets more particles: 800 at 1%.
constexpr double particles_at_unit_error = 80;
constexpr double fewest_particles = 240;
constexpr double most_particles = 8000;
/// A search takes about this many levels in all, and its particles come in multiples of the second number.
constexpr double levels_in_a_search = 45;
constexpr double particle_unit = 40;

/// Tried in turn where the slope leads nowhere. The last puts 1e-300 about three of its deviations out.
constexpr std::array plateau_spreads{2.5, 5.0, 12.0};
/// A wide route that ends this far below the direct one, in log probability, has nothing to add to it.
constexpr double log_astray = 9;

/// A wide route sees a region only if its first sample hits it, so that sample is this many levels in size.
constexpr std::size_t wide_sample = 2;
constexpr std::size_t audit_sample = 5;
/// Fewer particles than this lose a corner of several inputs while the law narrows.
constexpr std::size_t fewest_audit_particles = 480;
/// A known region is barred from this many deviations before its centre, so that the search is not spent on its fringe;
/// but from between these shares of its distance. A region nearer than the last number lies all round the origin.
constexpr double barrier_lead = 2;
constexpr double nearest_barrier = 0.45;
constexpr double furthest_barrier = 0.85;
constexpr double least_barred_distance = 1.5;

/// The direct route, and where that does not arrive, wide ones until one does.
std::vector<SubsetRun> reach(const Space& space, const SubsetPlan& plan, Run& run) {
    std::vector<SubsetRun> routes{simulate_subsets(space, {"splitting"}, plan, run)};
    // A part whose slope shows it to be negligible has met no plateau.
    if (space.scope() == Space::Scope::part && routes[0].log_estimate < plan.log_floor) return routes;
    for (const double spread : plateau_spreads) {
        if (routes.back().reached) break;
        routes.push_back(simulate_subsets(space, {"splitting from a wide spread", {spread}, wide_sample}, plan, run));
    }
    return routes;
}

/// At half the event's distance from the origin, a rival region as near is hit by about 2% of the points. An
/// expectation's size says nothing of its distance, so it gets the spread of an event of 1e-9.
double wide_spread(const Space& space, double log_probability) {
    constexpr double spread_of_an_expectation = 3;
    if (space.is_expectation()) return spread_of_an_expectation;
    return std::max(2.0, normal_upper_quantile(std::min(std::exp(log_probability), 0.5)) / 2);
}

/// The event without a half-space about each known region.
Space behind_barriers(const Space& space, const Coverage& known) {
    std::vector<DesignPoint> barriers;
    for (const std::vector<double>& centre : known.centres) {
        const double distance = std::sqrt(rows::dot(centre, centre));
        if (distance < least_barred_distance) continue;
        DesignPoint& barrier = barriers.emplace_back();
        for (std::size_t row = 0; row < centre.size(); ++row)
            barrier.direction.push_back({row, centre[row] / distance});
        barrier.index = std::clamp(distance - barrier_lead, nearest_barrier * distance, furthest_barrier * distance);
    }
    const auto bar = [barriers](const Matrix& points, const Matrix& /*inputs*/, std::span<double> scores) {
        Scratch along(scores.size());
        for (const DesignPoint& barrier : barriers) {
            rows::gather_rows(barrier.direction, points.all().data(), points.columns(), along);
            for (std::size_t i = 0; i < along.size(); ++i) scores[i] = along[i] < barrier.index ? scores[i] : -HUGE_VAL;
        }
    };
    return space.restricted(bar, space.gamma());
}

}  // namespace

SubsetPlan plan_exploration(const Space& space, const EstimateOptions& options, double evaluations) {
    const double relative_error =
        options.samples ? 2 / std::sqrt(static_cast<double>(*options.samples)) : options.relative_error;
    const double wanted =
        std::clamp(particles_at_unit_error / std::sqrt(relative_error), fewest_particles, most_particles);
    const double affordable = std::max(evaluations / levels_in_a_search, particle_unit);
    const auto chosen =
        static_cast<std::size_t>(particle_unit * std::floor(std::min(wanted, affordable) / particle_unit));
    return {std::min(options.level_samples.value_or(chosen), space.max_points()), options.rarity};
}

std::vector<SubsetRun> explore(const Space& space, const SubsetPlan& plan, Run& run) {
    std::vector<SubsetRun> routes = reach(space, plan, run);
    if (routes.back().reached) keep_estimate(space, routes.back().log_estimate, routes.back().log_error, run);
    if (!routes[0].reached) return routes;
    const double log_probability = std::log(*routes[0].levels.back().probability);
    SubsetPlan wide = plan;
    wide.log_floor = std::min(log_probability, routes[0].log_estimate) - log_astray;
    const Start start{"splitting from a wide spread",
                      {wide_spread(space, log_probability)},
                      space.is_expectation() ? audit_sample : wide_sample};
    routes.push_back(simulate_subsets(space, start, wide, run));
    return routes;
}

std::vector<SubsetRun> explore_uncovered(const Space& space, const Coverage& known, const SubsetPlan& plan, Run& run) {
    const Space rest = behind_barriers(space, known);
    SubsetPlan thorough = plan;
    thorough.log_floor = known.log_negligible;
    const double spread = wide_spread(space, std::max(known.log_estimate, known.log_negligible));
    const bool affordable = run.evaluations_left() > levels_in_a_search * fewest_audit_particles;
    const std::size_t more =
        std::min(std::max(plan.particles, affordable ? fewest_audit_particles : 0), space.max_points());
    if (spread > 2 && space.dimension() > 2) thorough.particles = more;
    // Few particles can get stuck by chance, so one run is not enough to write an event off.
    SubsetPlan afresh = plan;
    if (known.centres.empty()) afresh.particles = more;
    std::vector<SubsetRun> routes = reach(space, afresh, run);
    const Start wide{"splitting away from the known regions", {spread}, spread > 2 ? audit_sample : wide_sample, true};
    routes.push_back(simulate_subsets(rest, wide, thorough, run));
    // A region that needs several inputs out at once, on any sides, may be hit only by a wider law still.
    if (routes.back().stages.empty() && spread > 2 && space.dimension() > 2)
        routes.push_back(simulate_subsets(rest, {wide.name, {2 * spread}, audit_sample, true}, thorough, run));
    for (const Start& pushed : failing_pushes(rest, known, run))
        routes.push_back(simulate_subsets(rest, pushed, thorough, run));
    routes.push_back(probe_axes(space, known, plan, run));
    routes.push_back(probe_cut_sets(space, known, thorough, run));
    return routes;
}

bool any_reached(const std::vector<SubsetRun>& routes) {
    return std::any_of(routes.begin(), routes.end(), [](const SubsetRun& route) { return route.reached; });
}

const SubsetRun& leading_route(const std::vector<SubsetRun>& routes) {
    return *std::max_element(routes.begin(), routes.end(), [](const SubsetRun& a, const SubsetRun& b) {
        return std::pair(a.reached, a.log_estimate) < std::pair(b.reached, b.log_estimate);
    });
}

std::string describe_dead_end(const Space& space, const std::vector<SubsetRun>& routes) {
    if (space.is_expectation()) return "The output was zero at every point that the search tried. Check the formula.";
    double summit = -HUGE_VAL;
    for (const SubsetRun& route : routes) summit = std::max(summit, route.summit);
    return fmt::format(
        "The search for the event stalled: the output came no nearer to {:g} than {:g}. The event may be impossible or "
        "below 1e-300; if not, raise level_samples, or write it with an output that shows how near a point is.",
        space.output_at(space.gamma()), space.output_at(summit));
}

}  // namespace rarely
