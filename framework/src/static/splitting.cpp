#include <algorithm>

#include "static/explain/explain.hpp"
#include "static/methods.hpp"
#include "static/rounding.hpp"

namespace rarely {
namespace {

/// A run's particles are this many for each stage, and two more for each stage again. That keeps its relative variance
/// near 1, where its law is not too skewed.
constexpr std::size_t particles_per_stage = 100;
constexpr std::size_t least_repetitions = 32;
/// A region counts as missed, and one route as clearly ahead of another, at this many standard errors.
constexpr double missed_errors = 3.5;
constexpr double clear_errors = 3;

void tally_regions(const Centres& centres, const Matrix& failures, double value, std::span<double> tallies) {
    std::vector<std::size_t> nearest(failures.columns());
    find_nearest(centres, failures, 0, nearest);
    for (const std::size_t region : nearest) tallies[2 * region] += value / static_cast<double>(nearest.size());
    for (std::size_t at = 0; at < tallies.size(); at += 2) tallies[at + 1] = tallies[at] * tallies[at];
}

/// A whole splitting run, on the stages that a first run chose, is one sample. After the usual tallies come each
/// region's part of the value, and its square.
Sampler repetition_sampler(const Space& space, const SubsetRun& route, const Centres& centres,
                           const EstimateOptions& options) {
    const std::size_t particles = options.level_samples.value_or(
        std::min(space.max_points() / 4, route.stages.size() * (particles_per_stage + 2 * route.stages.size())));
    Sampler sampler{.values = Sampler::Values::repetition,
                    .tallies = Tallies(space).size() + 2 * centres.size(),
                    .log_scale = route.log_estimate,
                    .probability = !space.is_expectation(),
                    .cost = static_cast<double>(particles * (route.stages.size() + 1)),
                    .min_samples = least_repetitions,
                    .min_block = 1,
                    .max_block = 1};
    sampler.draw = [&space, &route, &centres, particles](Stream& stream, std::span<double> values,
                                                         std::span<double> tallies) {
        Repetition repetition = repeat(space, route.start.law, route.stages, particles, stream);
        values[0] = std::exp(repetition.log_estimate - route.log_estimate);
        const std::size_t count = repetition.failures.size();
        const Lease work;
        work->points = std::move(repetition.failures.points);
        // An expectation's particles are drawn in proportion to |H|, which their likelihood ratios undo.
        const std::vector<double> shares(count, values[0] / static_cast<double>(count));
        std::vector<double> weights = shares;
        for (std::size_t i = 0; i < count && values[0] > 0 && space.is_expectation(); ++i)
            weights[i] *= std::exp(-repetition.failures.scores[i]);
        Tallies(space).add(*work, Drawn::repetition, weights, shares, tallies);
        if (values[0] == 0) return repetition.evaluations;
        tally_regions(centres, work->points, values[0], tallies.last(2 * centres.size()));
        if (!space.is_expectation()) return repetition.evaluations;
        // The run estimates E|H|, and the signs of its last points turn that into E[H].
        space.score(*work);
        values[0] *= 2 * static_cast<double>(rows::count_at_least(work->outputs, 0)) / static_cast<double>(count) - 1;
        return repetition.evaluations + static_cast<double>(count);
    };
    return sampler;
}

/// Splitting has no weights to examine. A region where it found far less than the search did counts as never sampled.
Witnesses compare_regions(const Search& search, const Centres& centres, std::span<const double> tallies,
                          double log_scale, double repetitions) {
    const SubsetRun failures = search.failures();
    std::vector<std::size_t> nearest(failures.sample.size());
    find_nearest(centres, failures.sample.points(), 0, nearest);
    std::vector<double> shares(centres.size());
    for (const std::size_t region : nearest) shares[region] += 1 / static_cast<double>(nearest.size());

    Witnesses witnesses{failures.start.name, {}, failures.log_estimate, failures.log_error};
    for (const std::size_t region : nearest) {
        const double sum = tallies[2 * region];
        const double at_most =
            (sum + missed_errors * std::sqrt(std::max(0.0, tallies[2 * region + 1] - sum * sum / repetitions))) /
            repetitions;
        const double points = search.findings().fit.regions[region].sample.effective_size();
        const double margin = missed_errors * std::hypot(failures.log_error, 1 / std::sqrt(points));
        const double at_least = shares[region] * std::exp(failures.log_estimate - log_scale - margin);
        witnesses.log_weights.push_back(at_most < at_least ? HUGE_VAL : -HUGE_VAL);
    }
    return witnesses;
}

}  // namespace

Result split_after(const Space& space, const Search& search, const EstimateOptions& options, Run& run) {
    SubsetPlan plan = plan_exploration(space, options, run.evaluations_left());
    if (!options.level_samples) plan.particles = std::min(2 * plan.particles, space.max_points());
    std::vector<SubsetRun> routes = explore(space, plan, run);
    if (!any_reached(routes)) return report_dead_end(space, routes, options, run);
    const bool direct = routes.front().reached;
    std::erase_if(routes, [](const SubsetRun& route) { return !route.reached; });

    // The direct route is the cheaper. The wide one takes over where it finds clearly more.
    const bool wide = !direct || routes.back().log_estimate - routes.front().log_estimate >
                                     clear_errors * std::hypot(routes.front().log_error, routes.back().log_error);
    if (wide && routes.back().stages.back().shrinks) {
        plan.may_shrink = false;
        SubsetRun unbiased = explore(space, plan, run).back();
        if (!unbiased.reached) return report_dead_end(space, {unbiased}, options, run);
        routes.push_back(std::move(unbiased));
    }
    const SubsetRun& chosen = wide ? routes.back() : routes.front();
    const Centres centres = centres_of(search.findings().fit.regions, run);
    FinalStage stage = run_final_stage(repetition_sampler(space, chosen, centres, options), options, run);
    if (stage.result.diagnostics) {
        const auto by_region = std::span(stage.tallies).last(2 * centres.size());
        audit(stage.result,
              compare_regions(search, centres, by_region, chosen.log_estimate, stage.result.diagnostics->samples),
              "The levels follow a slope that leads away from them; try method: auto, or raise level_samples.");
    }
    stage.result.method = "splitting";
    stage.result.levels = chosen.levels;
    if (!chosen.start.law.is_nominal()) {
        for (Level& level : stage.result.levels) level.probability.reset();
    }
    doubt_rounding(space, search.findings().fit, stage.result, run);
    explain(space, stage.tallies, chosen.log_estimate, search.findings(), stage.result, options, run);
    return stage.result;
}

Result estimate_by_splitting(const Space& space, const EstimateOptions& options, Run& run) {
    Search search(space, options, run);
    if (!search.reached()) return report_dead_end(space, search.routes(), options, run);
    search.refine();
    return split_after(space, search, options, run);
}

}  // namespace rarely
