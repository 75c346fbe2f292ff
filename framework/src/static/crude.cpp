#include "static/methods.hpp"

namespace rarely {
namespace {

Result sample_plainly(const Space& space, const EstimateOptions& options, Run& run) {
    Sampler sampler = importance_sampler(space, 0, true, {});
    if (!space.is_expectation()) sampler.values = Sampler::Values::indicator;
    sampler.draw = [&](Stream& stream, std::span<double> values, std::span<double> tallies) {
        const Lease work;
        for (std::size_t first = 0; first < values.size(); first += space.chunk()) {
            const auto part = values.subspan(first, std::min(space.chunk(), values.size() - first));
            work->points.reshape(space.dimension(), part.size());
            stream.normal(work->points.all());
            space.evaluate(work->points, *work);
            if (!space.is_expectation() && rows::count_at_least(work->scores, space.gamma()) == 0) {
                std::fill(part.begin(), part.end(), 0);
                continue;
            }
            for (std::size_t i = 0; i < part.size(); ++i) {
                part[i] = space.is_expectation() ? work->outputs[i] : work->scores[i] >= space.gamma() ? 1 : 0;
                work->scores[i] = std::abs(part[i]);
            }
            tally_drivers(space, *work, work->scores, true, tallies);
        }
        return static_cast<double>(values.size());
    };
    FinalStage stage = run_final_stage(sampler, options, run);
    stage.result.method = "crude";
    report_drivers(space, stage.tallies, {}, stage.result);
    return stage.result;
}

}  // namespace

Result estimate_crude(const Space& space, const EstimateOptions& options, Run& run) {
    // The binomial interval of an event holds whatever was missed. An expectation can hide in a rare, huge value.
    if (!space.is_expectation()) return sample_plainly(space, options, run);
    Survey survey(space, options, run);
    if (!survey.reached()) return sample_plainly(space, options, run);
    survey.advance();
    const Ascent failures = survey.failures();
    Result result = sample_plainly(space, options, run);
    audit(result, witnesses_of(space, failures, std::vector<double>(failures.cloud.size())), "Try method: auto.");
    return result;
}

Result report_dead_end(const Space& space, const std::vector<Ascent>& ascents, const EstimateOptions& options,
                       Run& run) {
    EstimateOptions brief = options;
    brief.samples = options.samples.value_or(20 * plan_ascent(space, options, run).particles);
    Result result = sample_plainly(space, brief, run);
    result.levels = ascents.front().levels;
    result.target_met = options.samples && result.target_met;
    result.stop_reason = "the search for the event stalled";
    if (result.estimate == 0.0) result.warnings.clear();
    result.doubt(describe_dead_end(space, ascents));
    return result;
}

}  // namespace rarely
