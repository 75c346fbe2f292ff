#include "statistics/audit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace rarely {
namespace {

bool misses_a_region(const Audit& audit, const Precision& stage) {
    return audit.unseen_share > tolerated_bias * stage.relative_error;
}

}  // namespace

// A failure of weight w moves the estimate by (w - estimate) / samples when it is drawn. Where that is more than a
// standard error, the sample variance shows that it was drawn at most about once: the probability there is as good as
// unseen.
Audit examine(const Witnesses& witnesses, const Precision& stage) {
    const auto points = static_cast<double>(witnesses.log_weights.size());
    const double log_ratio = std::min(witnesses.log_estimate - stage.log_estimate, 300.0);
    Audit audit{.route = witnesses.route, .points = points, .estimate = std::exp(witnesses.log_estimate)};
    for (const double log_weight : witnesses.log_weights) {
        const double relative_weight = std::exp(std::min(log_weight - stage.log_estimate, 300.0));
        audit.second_moment += relative_weight / points;
        if (relative_weight - 1 > stage.samples * stage.relative_error)
            audit.unseen_share += std::exp(log_ratio) / points;
    }
    // A route may well find too little, by missing a region itself. Only finding too much counts against the estimate.
    // Where the weights are known they are the sharper test, and this one is left to catch a wrong likelihood ratio.
    const double allowance = 4 * std::hypot(witnesses.log_error, stage.relative_error) + (points > 0 ? 1.5 : 0);
    audit.passed = !misses_a_region(audit, stage) && log_ratio <= allowance;
    return audit;
}

Objection objection_of(const std::vector<Witnesses>& witnesses) {
    return [&witnesses](const Precision& now, const Precision& at_most) {
        const auto passes = [&](const Precision& stage) {
            return std::all_of(witnesses.begin(), witnesses.end(),
                               [&](const Witnesses& route) { return examine(route, stage).passed; });
        };
        return !passes(now) && passes(at_most);
    };
}

bool audit(Result& result, const Witnesses& witnesses, const std::string& advice) {
    const double estimate = std::abs(result.estimate.value_or(0));
    if (!result.diagnostics || estimate == 0) return result.trusted;
    const Precision stage{std::log(estimate), std::max(result.std_error / estimate, 1 / result.diagnostics->samples),
                          result.diagnostics->samples};
    const Audit& verdict = result.audits.emplace_back(examine(witnesses, stage));
    if (verdict.passed) return true;
    if (misses_a_region(verdict, stage)) {
        result.doubt(
            fmt::format("The audit ({}) found failures that the final stage hardly ever samples, worth roughly {:.2g} "
                        "beside the estimate of {:.2g}. {}",
                        verdict.route, verdict.unseen_share * estimate, estimate, advice));
    } else {
        result.doubt(fmt::format("The audit ({}) puts the answer near {:.2g}, well above the estimate of {:.2g}. {}",
                                 verdict.route, verdict.estimate, estimate, advice));
    }
    return false;
}

FinalStage run_audited_stage(const Sampler& sampler, const std::vector<Witnesses>& witnesses, const std::string& advice,
                             const EstimateOptions& options, Run& run) {
    // The probability at a witness is out of reach when the whole budget would not draw its like once.
    constexpr double brief_evaluations = 2e5;
    const double affordable = std::min(run.evaluations_left(), 1e9) / sampler.cost;
    const auto out_of_reach = [&](const Witnesses& route) {
        const double log_estimate = std::max(route.log_estimate, sampler.log_scale);
        const Precision most{log_estimate, options.relative_error, affordable};
        return misses_a_region(examine(route, most), {log_estimate, 10 * options.relative_error, affordable});
    };
    const bool futile = !options.samples && std::any_of(witnesses.begin(), witnesses.end(), out_of_reach);
    EstimateOptions chosen = options;
    if (futile)
        chosen.samples = std::max(sampler.min_samples, static_cast<std::size_t>(brief_evaluations / sampler.cost));
    FinalStage stage = run_final_stage(sampler, objection_of(witnesses), chosen, run);
    for (const Witnesses& route : witnesses) audit(stage.result, route, advice);
    if (futile) {
        stage.result.target_met = false;
        stage.result.stop_reason = "the audit showed that more samples would not help";
        if (stage.result.trusted)
            stage.result.doubt("The audit found failures that the final stage would never sample. " + advice);
    }
    return stage;
}

}  // namespace rarely
