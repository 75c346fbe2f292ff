#include <algorithm>

#include "static/methods.hpp"

namespace rarely {
namespace {

void tally_regions(const Centres& centres, const Matrix& failures, double value, std::span<double> tallies) {
    std::vector<std::size_t> nearest(failures.columns());
    find_nearest(centres, failures, 0, nearest);
    for (const std::size_t region : nearest) tallies[2 * region] += value / static_cast<double>(nearest.size());
    for (std::size_t at = 0; at < tallies.size(); at += 2) tallies[at + 1] = tallies[at] * tallies[at];
}

/// A whole splitting run, on the stages that a first run chose, is one sample. After the drivers, the tallies are each
/// region's part of the value, and its square.
Sampler repetition_sampler(const Space& space, const Ascent& ascent, const Centres& centres,
                           const EstimateOptions& options) {
    // This many particles keep a run's relative variance near 1, where its law is not too skewed.
    const std::size_t particles = options.level_samples.value_or(
        std::min(space.max_points() / 4, ascent.stages.size() * (100 + 2 * ascent.stages.size())));
    Sampler sampler{.values = Sampler::Values::repetition,
                    .tallies = driver_tallies(space) + 2 * centres.size(),
                    .log_scale = ascent.log_estimate,
                    .probability = !space.is_expectation(),
                    .cost = static_cast<double>(particles * (ascent.stages.size() + 1)),
                    .min_samples = 32,
                    .min_block = 1,
                    .max_block = 1};
    sampler.draw = [&space, &ascent, &centres, particles](Stream& stream, std::span<double> values,
                                                          std::span<double> tallies) {
        Repetition repetition = repeat(space, ascent, particles, stream);
        values[0] = std::exp(repetition.log_estimate - ascent.log_estimate);
        if (values[0] == 0) return repetition.evaluations;
        const std::size_t count = repetition.failures.size();
        const Lease work;
        work->points = std::move(repetition.failures.points);
        space.to_inputs(work->points, work->inputs);
        tally_drivers(space, *work, std::vector(count, values[0] / static_cast<double>(count)), true, tallies);
        tally_regions(centres, work->points, values[0], tallies.last(2 * centres.size()));
        if (!space.is_expectation()) return repetition.evaluations;
        // The run estimates E|H|, and the signs of its last points turn that into E[H].
        space.score(*work);
        values[0] *= 2 * static_cast<double>(rows::count_at_least(work->outputs, 0)) / static_cast<double>(count) - 1;
        return repetition.evaluations + static_cast<double>(count);
    };
    return sampler;
}

/// Splitting has no weights to examine. A region where it found far less than the survey did counts as never sampled.
Witnesses compare_regions(const Survey& survey, const Centres& centres, std::span<const double> tallies,
                          double log_scale, double repetitions) {
    const Ascent failures = survey.failures();
    std::vector<std::size_t> nearest(failures.cloud.size());
    find_nearest(centres, failures.cloud.points(), 0, nearest);
    std::vector<double> shares(centres.size());
    for (const std::size_t region : nearest) shares[region] += 1 / static_cast<double>(nearest.size());

    Witnesses witnesses{failures.route, {}, failures.log_estimate, failures.log_error};
    for (const std::size_t region : nearest) {
        const double sum = tallies[2 * region];
        const double at_most =
            (sum + 3.5 * std::sqrt(std::max(0.0, tallies[2 * region + 1] - sum * sum / repetitions))) / repetitions;
        const double points = survey.learnt().regions[region].cloud.effective_size();
        const double margin = 3.5 * std::hypot(failures.log_error, 1 / std::sqrt(points));
        const double at_least = shares[region] * std::exp(failures.log_estimate - log_scale - margin);
        witnesses.log_weights.push_back(at_most < at_least ? HUGE_VAL : -HUGE_VAL);
    }
    return witnesses;
}

}  // namespace

Result split_after(const Space& space, const Survey& survey, const EstimateOptions& options, Run& run) {
    AscentPlan plan = plan_ascent(space, options, run);
    if (!options.level_samples) plan.particles = std::min(2 * plan.particles, space.max_points());
    std::vector<Ascent> ascents = explore(space, plan, run);
    if (!any_reached(ascents)) return report_dead_end(space, ascents, options, run);
    const bool direct = ascents.front().reached;
    std::erase_if(ascents, [](const Ascent& ascent) { return !ascent.reached; });

    // The direct route is the cheaper. The wide one takes over where it finds clearly more.
    const bool wide = !direct || ascents.back().log_estimate - ascents.front().log_estimate >
                                     3 * std::hypot(ascents.front().log_error, ascents.back().log_error);
    if (wide && ascents.back().stages.back().shrinks) {
        plan.may_shrink = false;
        Ascent unbiased = explore(space, plan, run).back();
        if (!unbiased.reached) return report_dead_end(space, {unbiased}, options, run);
        ascents.push_back(std::move(unbiased));
    }
    const Ascent& chosen = wide ? ascents.back() : ascents.front();
    const Centres centres = centres_of(survey.learnt().regions, run);
    FinalStage stage = run_final_stage(repetition_sampler(space, chosen, centres, options), options, run);
    if (stage.result.diagnostics) {
        const auto by_region = std::span(stage.tallies).last(2 * centres.size());
        audit(stage.result,
              compare_regions(survey, centres, by_region, chosen.log_estimate, stage.result.diagnostics->samples),
              "The levels follow a slope that leads away from them; try method: auto, or raise level_samples.");
    }
    stage.result.method = "splitting";
    stage.result.levels = chosen.levels;
    if (chosen.spread > 1) {
        for (Level& level : stage.result.levels) level.probability.reset();
    }
    report_drivers(space, stage.tallies, chosen.cloud, stage.result);
    report_regions(space, survey.learnt().regions, stage.result);
    return stage.result;
}

Result estimate_by_splitting(const Space& space, const EstimateOptions& options, Run& run) {
    Survey survey(space, options, run);
    if (!survey.reached()) return report_dead_end(space, survey.ascents(), options, run);
    survey.advance();
    return split_after(space, survey, options, run);
}

}  // namespace rarely
