#include <fmt/core.h>

#include <algorithm>

#include "static/frugal/layers.hpp"
#include "static/importance.hpp"
#include "static/methods.hpp"

namespace rarely {
namespace {

/// The thorough search alone takes about this many calls, and more with many inputs.
constexpr double thorough_calls = 6000;
constexpr double thorough_calls_for_each_input = 200;
/// With this many left it is still worth a try.
constexpr double least_thorough_calls = 2000;
/// One gradient may take this share of the budget.
constexpr double gradient_share = 0.25;
/// An answer below this leaves no room for the weights.
constexpr double least_probability = 1e-295;
constexpr std::size_t least_calls = 64;
/// The interval allows for one unseen weight of this many times the answer, and the second for each unit of variance.
constexpr double unseen_call_weight = 4;
constexpr double unseen_call_weight_per_variance = 2;
/// Beyond this, a pilot of a few points says too little of the variance.
constexpr double most_variance = 20;
/// The search took the planes' probability for the answer, in how far it looked and in how it shared the samples. That
/// is sound while the two are within this factor.
constexpr double most_ratio = 5;

std::string describe_search(const Space& space, const Limits& limits) {
    return fmt::format(
        "{} alone to {:.1f} standard deviations either way, and {} points with all at {:.1f} times their spread",
        limits.inputs_moved == space.dimension() ? "each input"
                                                 : fmt::format("the first {} inputs", limits.inputs_moved),
        limits.reach, limits.wide_points, limits.spread);
}

}  // namespace

std::optional<Result> estimate_frugally(const Space& space, const EstimateOptions& options, Run& run) {
    const double budget = run.evaluations_left();
    const auto dimension = static_cast<double>(space.dimension());
    if (budget > thorough_calls + thorough_calls_for_each_input * dimension ||
        dimension + 1 > gradient_share * budget || space.is_expectation() || !space.axes().discrete.empty())
        return std::nullopt;
    Calls calls(space, run);
    Limits limits = find_limits(space, calls, budget, run);
    if (limits.fails_as_it_is) return estimate_crude(space, options, run);
    if (limits.probability() < least_probability || (limits.doubt && run.evaluations_left() >= least_thorough_calls))
        return std::nullopt;

    Findings found{fit_layers(space, limits, calls, budget, run)};
    if (found.fit.relative_variance > most_variance)
        limits.doubt = limits.doubt.value_or("the limit is strongly curved");
    keep_estimate(space, found.fit.log_estimate, found.fit.log_error, run);
    Sampler sampler = importance_sampler(space, found.fit);
    sampler.min_samples = least_calls;
    sampler.min_block = 1;
    sampler.max_block = 4;
    sampler.resolution =
        unseen_call_weight + unseen_call_weight_per_variance * std::min(found.fit.relative_variance, most_variance);
    FinalStage stage = run_final_stage(sampler, options, run);

    Result& result = stage.result;
    result.method = "frugal";
    if (result.trusted && std::abs(std::log(result.estimate.value_or(0) / limits.probability())) > std::log(most_ratio))
        limits.doubt = limits.doubt.value_or("the failure regions are far from flat");
    result.audits.push_back({.route = "wide points",
                             .points = static_cast<double>(limits.failures),
                             .estimate = limits.probability(),
                             .passed = !limits.doubt});
    if (limits.doubt)
        result.doubt(
            fmt::format("With so few calls a way to fail may have been missed: {}. The thorough search needs "
                        "max_evaluations above {:.0f}.",
                        *limits.doubt, thorough_calls + thorough_calls_for_each_input * dimension));
    for (const Limit& limit : limits.found) {
        if (limit.is_design_point) found.design_points.push_back(limit.plane);
    }
    explain(space, stage.tallies, found.fit.log_estimate, found, result, options, run);
    if (limits.wide_points > 0)
        result.facts.push_back(
            {"mode_search", "", "The search for other ways to fail tried " + describe_search(space, limits) + "."});
    return result;
}

}  // namespace rarely
