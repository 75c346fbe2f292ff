#include <algorithm>

#include "rarely/error.hpp"
#include "rarely/plugin.hpp"
#include "rarely/sampler.hpp"
#include "system/findings.hpp"
#include "system/reading.hpp"
#include "system/steering.hpp"

namespace rarely::models {
namespace {

constexpr double error_for_importances = 0.02;

/// Where timing matters, the skeleton ranks them.
std::vector<SystemAnalysis::CutSet> rough_cut_sets(const System& system, double horizon, const Run& run) {
    const Dynamics dynamics(system);
    const std::optional<Skeleton> skeleton = Skeleton::of(dynamics, run);
    if (!skeleton) return {};
    const Tuning tuning;
    return skeleton->cut_sets(SystemSteering(dynamics, *skeleton, tuning).usual_chances(History(dynamics), horizon));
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
    return {describe(*system), [system, options](Run& run) {
                Result result = run_method({{options.method, [&] { return analyse(*system, options, run); }}},
                                           is_static(*system) ? "cuts" : "steered_ce", options, run);
                result.quantity = quantity_of(*system);
                return result;
            }};
}

}  // namespace rarely::models
