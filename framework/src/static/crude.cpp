#include "static/importance.hpp"
#include "static/methods.hpp"
#include "static/witnesses.hpp"

namespace rarely {
namespace {

/// After a dead end, plain sampling costs about as much as the search did.
constexpr std::size_t samples_per_particle = 20;
/// A slow model's error is first looked at after this many.
constexpr std::size_t slow_samples = 64;

/// An expectation's values are divided by exp(log_scale), so that their squares neither overflow nor vanish.
Result sample_plainly(const Space& space, const EstimateOptions& options, Run& run, double log_scale = 0) {
    Sampler sampler = importance_sampler(space, log_scale, Drawn::normal_scores, {});
    if (!space.is_expectation()) sampler.values = Sampler::Values::indicator;
    if (space.model().slow) sampler.min_samples = slow_samples;
    // Hits are few, so all are tallied, and a chunk without any takes no more work.
    sampler.draw = [&](Stream& stream, std::span<double> values, std::span<double> tallies) {
        const Lease work;
        const std::vector<double> scales(space.chunk(), std::exp(-log_scale));
        for (std::size_t first = 0; first < values.size(); first += space.chunk()) {
            const auto part = values.subspan(first, std::min(space.chunk(), values.size() - first));
            work->points.reshape(space.dimension(), part.size());
            stream.normal(work->points.all());
            space.evaluate(work->points, *work);
            std::fill(part.begin(), part.end(), 0);
            if (space.is_expectation()) {
                rows::affine(work->outputs, scales[0], 0, part);
            } else {
                rows::add_where(work->scores, space.gamma(), 1, part);
            }
            const auto weights =
                space.is_expectation() ? std::span(scales).first(part.size()) : std::span<const double>(part);
            Tallies(space).add(*work, Drawn::normal_scores, weights, part, tallies);
        }
        return static_cast<double>(values.size());
    };
    FinalStage stage = run_final_stage(sampler, options, run);
    stage.result.method = "crude";
    explain(space, stage.tallies, log_scale, {}, stage.result, options, run);
    return stage.result;
}

}  // namespace

Result estimate_crude(const Space& space, const EstimateOptions& options, Run& run) {
    // The binomial interval of an event holds whatever was missed. An expectation can hide in a rare, huge value.
    if (!space.is_expectation()) return sample_plainly(space, options, run);
    Search search(space, options, run);
    if (!search.reached()) return sample_plainly(space, options, run);
    search.refine();
    const SubsetRun failures = search.failures();
    Result result = sample_plainly(space, options, run, failures.log_estimate);
    audit(result, witnesses_of(space, failures, std::vector<double>(failures.sample.size())), "Try method: auto.");
    return result;
}

Result report_dead_end(const Space& space, const std::vector<SubsetRun>& routes, const EstimateOptions& options,
                       Run& run) {
    EstimateOptions brief = options;
    brief.samples = options.samples.value_or(samples_per_particle *
                                             plan_exploration(space, options, run.evaluations_left()).particles);
    Result result = sample_plainly(space, brief, run);
    result.levels = routes.front().levels;
    result.target_met = options.samples && result.target_met;
    result.stop_reason = "the search for the event stalled";
    if (result.estimate == 0.0) result.warnings.clear();
    result.doubt(describe_dead_end(space, routes));
    return result;
}

}  // namespace rarely
