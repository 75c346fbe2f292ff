#include <algorithm>

#include "static/methods.hpp"

namespace rarely {
namespace {

/// A whole splitting run, on the stages that a first run chose, is one sample.
Sampler repetition_sampler(const Space& space, const Ascent& ascent, const EstimateOptions& options) {
    // This many particles keep a run's relative variance near 1, where its law is not too skewed.
    const std::size_t particles = options.level_samples.value_or(
        std::min(space.max_points() / 4, ascent.stages.size() * (100 + 2 * ascent.stages.size())));
    Sampler sampler{.values = Sampler::Values::repetition,
                    .tallies = driver_tallies(space),
                    .log_scale = ascent.log_estimate,
                    .probability = !space.is_expectation(),
                    .cost = static_cast<double>(particles * (ascent.stages.size() + 1)),
                    .min_samples = 32,
                    .min_block = 1,
                    .max_block = 1};
    sampler.draw = [&space, &ascent, particles](Stream& stream, std::span<double> values, std::span<double> tallies) {
        Repetition repetition = repeat(space, ascent, particles, stream);
        values[0] = std::exp(repetition.log_estimate - ascent.log_estimate);
        if (values[0] == 0) return repetition.evaluations;
        const std::size_t count = repetition.failures.size();
        const Lease work;
        work->points = std::move(repetition.failures.points);
        space.to_inputs(work->points, work->inputs);
        tally_drivers(space, *work, std::vector(count, values[0] / static_cast<double>(count)), true, tallies);
        if (!space.is_expectation()) return repetition.evaluations;
        // The run estimates E|H|, and the signs of its last points turn that into E[H].
        space.score(*work);
        values[0] *= 2 * static_cast<double>(rows::count_at_least(work->outputs, 0)) / static_cast<double>(count) - 1;
        return repetition.evaluations + static_cast<double>(count);
    };
    return sampler;
}

/// What a few repetitions of a route make of the answer.
Witnesses survey(const Space& space, const Ascent& ascent, std::uint64_t repetitions, EstimateOptions options,
                 Run& run) {
    options.samples = repetitions;
    const Result result = run_final_stage(repetition_sampler(space, ascent, options), options, run).result;
    const double estimate = std::abs(*result.estimate);
    return {ascent.route(), {}, std::log(estimate), estimate > 0 ? result.std_error / estimate : 1};
}

}  // namespace

Result estimate_by_splitting(const Space& space, const EstimateOptions& options, Run& run) {
    AscentPlan plan = plan_ascent(space, options, run);
    if (!options.level_samples) plan.particles = std::min(2 * plan.particles, space.max_points());
    std::vector<Ascent> ascents = explore(space, plan, run);
    if (std::none_of(ascents.begin(), ascents.end(), [](const Ascent& ascent) { return ascent.reached; }))
        return report_dead_end(space, ascents, options, run);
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
    const Ascent& other = wide ? ascents.front() : ascents.back();
    const std::vector<Region> regions = split_into_regions(chosen.cloud, Cuts::at_gaps, run);
    std::vector<Witnesses> witnesses;
    const Sampler sampler = repetition_sampler(space, chosen, options);
    if (&other != &chosen && run.evaluations_left() > 100 * sampler.cost)
        witnesses.push_back(survey(space, other, 16, options, run));

    FinalStage stage = run_final_stage(sampler, options, run);
    for (const Witnesses& route : witnesses)
        audit(stage.result, route,
              "The levels may follow a slope that leads away from the main region; raise level_samples.");
    stage.result.method = "splitting";
    stage.result.levels = chosen.levels;
    if (chosen.spread > 1) {
        for (Level& level : stage.result.levels) level.probability.reset();
    }
    report_drivers(space, stage.tallies, chosen.cloud, stage.result);
    report_regions(space, regions, stage.result);
    return stage.result;
}

}  // namespace rarely
