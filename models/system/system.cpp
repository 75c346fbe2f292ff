#include <fmt/core.h>

#include <algorithm>

#include "common/notes.hpp"
#include "rarely/error.hpp"
#include "rarely/plugin.hpp"
#include "rarely/sampler.hpp"
#include "system/findings.hpp"
#include "system/reading.hpp"
#include "system/steering.hpp"

namespace rarely::models {
namespace {

constexpr double error_for_importances = 0.02;
/// A sound estimate falls this far short once in 4000 runs.
constexpr double audit_errors = 3.5;

/// Where timing matters, the skeleton ranks them.
std::vector<SystemAnalysis::CutSet> rough_cut_sets(const System& system, double horizon, const Run& run) {
    const Dynamics dynamics(system);
    const std::optional<Skeleton> skeleton = Skeleton::of(dynamics, run);
    if (!skeleton) return {};
    const Tuning tuning;
    return skeleton->cut_sets(SystemSteering(dynamics, *skeleton, tuning).usual_chances(History(dynamics), horizon));
}

/// A chain meets the ways to fail by their true chances, and so knows those that the steering is blind to.
void audit_by_chain(const System& system, Result& result, Run& run) try {
    const std::optional<double> bound = likeliest_failures(system, run);
    if (!bound) return;
    const double missed = (system.measure == Measure::mttf ? -1 : 1) * (*bound - result.estimate.value_or(0));
    const bool passed = missed <= audit_errors * result.std_error;
    result.audits.push_back({.route = "a chain of the likeliest states", .estimate = *bound, .passed = passed});
    if (!passed)
        result.doubt(
            fmt::format("The steering has missed a way to fail: the likeliest states alone give {:.3g}. Ask for a "
                        "smaller relative_error, or allow the exact solution.",
                        *bound));
} catch (const Stopped&) {
    result.warnings.emplace_back("No time was left for the audit by a chain.");
}

/// What neither the solution nor the sampler gives of a system with timing. The answer stands without it.
void add_drivers(const System& system, SystemAnalysis& analysis, Run& run) try {
    const double answer = analysis.result.estimate.value_or(0);
    analysis.cuts = rough_cut_sets(system, system.measure == Measure::mttf ? answer : system.mission, run);
    if (!analysis.importances.empty() || analysis.importances_are_sampled || answer == 0) return;
    const EstimateOptions brief{.relative_error = error_for_importances};
    SystemAnalysis sampled = sample_dynamic_system(system, brief, run);
    if (sampled.result.trusted) analysis.importances = std::move(sampled.importances);
    analysis.importances_are_sampled = true;
} catch (const Stopped&) {
    analysis.result.warnings.emplace_back("No time was left to find what drives the failure.");
}

Result analyse(const System& system, const EstimateOptions& options, Run& run) {
    std::optional<SystemAnalysis> analysis =
        options.method == "auto" && options.exact ? solve_system(system, options, run) : std::nullopt;
    const bool is_plain = is_static(system);
    if (!analysis)
        analysis = is_plain ? sample_static_system(system, options, run) : sample_dynamic_system(system, options, run);
    if (analysis->result.method == "steered_ce" && analysis->result.trusted)
        audit_by_chain(system, analysis->result, run);
    if (!is_plain && analysis->result.target_met) add_drivers(system, *analysis, run);
    return report_findings(system, std::move(*analysis));
}

}  // namespace

Job read_system(const Scenario& scenario) {
    const auto system = std::make_shared<const System>(read_system_model(scenario.model));
    const EstimateOptions options = read_estimate_options(scenario);
    if (options.method == "splitting" && !is_static(*system))
        scenario.estimate.at("method").fail(
            "splitting is for trees of independent components; this system takes auto, ce or crude");
    Job job{describe(*system), [system, options](Run& run) {
                Result result = run_method({{options.method, [&] { return analyse(*system, options, run); }}},
                                           is_static(*system) ? "cuts" : "steered_ce", options, run);
                result.quantity = quantity_of(*system);
                return result;
            }};
    return with_notes(
        std::move(job),
        "All components start new, and a repair makes one as new. They are independent but for the crews, spares, "
        "dependencies and common causes that are listed. Every failure is noticed at once.",
        [system, unit = TimeUnit(scenario)](double answer) {
            if (system->measure == Measure::mttf)
                return unit.a_year > 0 ? fmt::format("That is {}.", unit.length(answer)) : "";
            if (system->measure == Measure::unavailability)
                return fmt::format("That is {} of downtime a year.", in_fitting_units(answer * seconds_a_year));
            return fmt::format("That is one failure in {} {}.", about(1 / answer),
                               system->mission > 0 ? "missions of " + unit.length(system->mission) : "demands");
        });
}

}  // namespace rarely::models
