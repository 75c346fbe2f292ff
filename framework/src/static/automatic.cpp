#include <algorithm>

#include "rarely/error.hpp"
#include "static/methods.hpp"

namespace rarely {
namespace {

Result sample_from_proposal(const Space& space, const Survey& survey, const EstimateOptions& options, Run& run) {
    const Learnt& learnt = survey.learnt();
    Sampler sampler = importance_sampler(
        space, learnt.log_estimate, true, [&](Stream& stream, Workspace& work, std::span<double> inverse_weights) {
            learnt.proposal.draw(inverse_weights.size(), stream, work);
            learnt.proposal.density_ratio(work.points, learnt.log_estimate, work.spare, inverse_weights);
            space.evaluate(work.points, work);
        });
    sampler.min_samples = survey.min_samples();
    // Weights some times the usual size are common enough to matter, yet a small sample may hold none.
    sampler.resolution = 8 + 20 * learnt.relative_variance;

    FinalStage stage = run_final_stage(sampler, options, run);
    Result& result = stage.result;
    for (const Witnesses& route : survey.witnesses())
        audit(result, route, "Allow a larger budget, so that the proposal can be mended.");
    result.method = "mixture";
    result.levels = survey.levels();
    result.facts.push_back({"components", "components of the proposal", static_cast<double>(learnt.proposal.size())});
    result.facts.push_back({"repairs", "times the proposal was fitted anew", static_cast<double>(survey.repairs())});
    report_drivers(space, stage.tallies, survey.anchors(), result);
    report_regions(space, learnt.regions, result);
    return result;
}

Result rough_result(const Space& space, const Survey& survey, const Stopped& stop, const EstimateOptions& options,
                    const Run& run) {
    Result result = abandoned_result(std::string("The final stage was not reached, because ") + stop.what() +
                                         "; the estimate is a rough one from the search. Allow a larger budget.",
                                     options, run);
    if (!space.is_expectation()) result.estimate = std::min(1.0, std::exp(survey.log_estimate()));
    result.method = "mixture";
    result.levels = survey.levels();
    return result;
}

}  // namespace

Result estimate_automatically(const Space& space, const EstimateOptions& options, Run& run) {
    Survey survey(space, options, run);
    if (!survey.reached()) return report_dead_end(space, survey.ascents(), options, run);
    std::optional<Result> doubted;
    try {
        while (survey.advance()) {
            Result result = sample_from_proposal(space, survey, options, run);
            if (doubted && !result.diagnostics) return *doubted;
            const bool too_few = options.samples.value_or(survey.min_samples()) < survey.min_samples();
            if (result.trusted || !result.target_met || too_few) return result;
            doubted = std::move(result);
        }
        const Result fallback = split_after(space, survey, options, run);
        return doubted && !fallback.diagnostics ? *doubted : fallback;
    } catch (const Stopped& stop) {
        return doubted ? *doubted : rough_result(space, survey, stop, options, run);
    }
}

}  // namespace rarely
