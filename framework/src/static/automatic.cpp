#include "rarely/error.hpp"
#include "static/importance.hpp"
#include "static/methods.hpp"
#include "static/rounding.hpp"
#include "statistics/audit.hpp"

namespace rarely {
namespace {

/// Steps 3 and 4: estimate on fresh samples, and audit that by the failures which the proposal was not fitted to.
Result estimate_and_audit(const Space& space, const Findings& found, const EstimateOptions& options, Run& run) {
    FinalStage stage =
        run_final_stage(importance_sampler(space, found.fit), objection_of(found.witnesses), options, run);
    Result& result = stage.result;
    for (const Witnesses& route : found.witnesses)
        audit(result, route, "Allow a larger budget, so that the proposal can be mended.");
    result.method = "mixture";
    result.levels = found.levels;
    explain(space, stage.tallies, found.fit.log_estimate, found, result, options, run);
    result.facts.push_back(
        {"components", "components of the proposal", static_cast<double>(found.fit.proposal->components())});
    result.facts.push_back({"repairs", "times the proposal was fitted anew", static_cast<double>(found.repairs)});
    return result;
}

}  // namespace

Result estimate_automatically(const Space& space, const EstimateOptions& options, Run& run) {
    if (std::optional<Result> frugal = estimate_frugally(space, options, run)) return std::move(*frugal);
    // Step 1: explore.
    Search search(space, options, run);
    if (!search.reached()) return report_dead_end(space, search.routes(), options, run);
    std::optional<Result> doubted;
    try {
        // Step 2: fit, and again if the result is doubted.
        while (search.refine()) {
            Result result = estimate_and_audit(space, search.findings(), options, run);
            if (doubted && !result.diagnostics) return *doubted;
            const bool too_few = options.samples && *options.samples < search.findings().fit.min_samples();
            if (result.trusted || !result.target_met || too_few) {
                doubt_rounding(space, search.findings().fit, result, run);
                return result;
            }
            doubted = std::move(result);
        }
        const Result fallback = split_after(space, search, options, run);
        return doubted && !fallback.diagnostics ? *doubted : fallback;
    } catch (const Stopped&) {
        if (!doubted) throw;
        return *doubted;
    }
}

}  // namespace rarely
