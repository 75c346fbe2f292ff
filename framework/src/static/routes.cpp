#include "static/routes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "numeric/normal.hpp"

namespace rarely {
namespace {

constexpr double least_log_probability = -705;

/// The direct route, and where that does not arrive, wide ones until one does.
std::vector<Ascent> reach(const Space& space, const AscentPlan& plan, Run& run) {
    std::vector<Ascent> ascents{ascend(space, plan, 1, least_log_probability, run)};
    for (const double spread : {2.5, 5.0, 12.0}) {
        // A route that was carried by a handful of first hits is tried again from wider still.
        const Ascent& last = ascents.back();
        if (last.reached &&
            (last.spread == 1 || *last.levels.front().probability * static_cast<double>(plan.particles) >= 5))
            break;
        ascents.push_back(ascend(space, plan, spread, least_log_probability / (spread * spread) - 30, run));
    }
    return ascents;
}

/// At half the event's distance from the origin, a rival region as near is hit by about 2% of the points.
double wide_spread(const Space& space, double probability) {
    return std::max(space.is_expectation() ? 3.0 : 2.0, normal_upper_quantile(probability) / 2);
}

/// The half-space that holds a region, if the region lies well to one side of the origin.
std::optional<Space::Barrier> barrier_before(const std::vector<double>& centre) {
    const double distance = std::sqrt(rows::dot(centre, centre));
    if (distance < 1.5) return std::nullopt;
    Space::Barrier barrier;
    for (std::size_t row = 0; row < centre.size(); ++row) barrier.normal.push_back({row, centre[row] / distance});
    // It stands well before the region, or the search would be spent on the region's own fringe.
    barrier.offset = std::clamp(distance - 2, 0.45 * distance, 0.85 * distance);
    return barrier;
}

}  // namespace

std::vector<Ascent> explore(const Space& space, const AscentPlan& plan, Run& run) {
    std::vector<Ascent> ascents = reach(space, plan, run);
    if (!ascents[0].reached) return ascents;
    const double floor = std::log(*ascents[0].levels.back().probability) - 3;
    ascents.push_back(ascend(space, plan, wide_spread(space, *ascents[0].levels.back().probability), floor, run));
    return ascents;
}

std::vector<Ascent> explore_again(const Space& space, const std::vector<Region>& known, double log_estimate,
                                  double log_negligible, const AscentPlan& plan, Run& run) {
    std::vector<Space::Barrier> barriers;
    for (const std::vector<double>& centre : centres_of(known, run)) {
        if (auto barrier = barrier_before(centre)) barriers.push_back(std::move(*barrier));
    }
    if (barriers.empty()) return explore(space, plan, run);
    std::vector<Ascent> ascents = reach(space, plan, run);
    double spread =
        ascents[0].reached ? wide_spread(space, *ascents[0].levels.back().probability) : ascents.back().spread;
    if (!space.is_expectation()) spread = wide_spread(space, std::exp(log_estimate));
    AscentPlan larger = plan;
    if (spread > 2.75 || space.dimension() > 10)
        larger.particles = std::min(std::max<std::size_t>(plan.particles, 480), space.max_points());
    const Space rest = space.behind(std::move(barriers));
    ascents.push_back(ascend(rest, larger, spread, log_negligible, run));
    // A region that needs several inputs out at once is hit only by a wider law still. A rough request goes without.
    if (ascents.back().stages.empty() && spread > 2 && plan.particles >= 480 && space.dimension() > 2)
        ascents.push_back(ascend(rest, plan, 2 * spread, log_negligible, run));
    return ascents;
}

bool any_reached(const std::vector<Ascent>& ascents) {
    return std::any_of(ascents.begin(), ascents.end(), [](const Ascent& ascent) { return ascent.reached; });
}

std::string describe_dead_end(const Space& space, const std::vector<Ascent>& ascents) {
    if (space.is_expectation()) return "The output was zero at every point that the search tried. Check the formula.";
    double summit = -HUGE_VAL;
    for (const Ascent& ascent : ascents) summit = std::max(summit, ascent.summit);
    return fmt::format(
        "The search for the event stalled: the output came no nearer to {:g} than {:g}. The event may be impossible or "
        "below 1e-300; if not, raise level_samples, or write it with an output that shows how near a point is.",
        space.model().goal.threshold, space.output_at(summit));
}

}  // namespace rarely
