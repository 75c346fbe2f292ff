#include "static/explain/explain.hpp"

#include <algorithm>

#include "execution/engine.hpp"
#include "numeric/normal.hpp"
#include "rarely/error.hpp"

namespace rarely {

namespace {

void add_design_point(const Space& space, const Findings& found, const std::vector<bool>& idle, Result& result) {
    if (found.design_points.empty()) return;
    const DesignPoint& nearest = *std::ranges::min_element(found.design_points, {}, &DesignPoint::index);
    result.facts.push_back({"design_point_index", "reliability index of the design point", nearest.index});
    result.tables.push_back(design_point_table(space, nearest, idle));
}

}  // namespace

void explain(const Space& space, std::span<const double> tallies, double log_scale, const Findings& found,
             Result& result, const EstimateOptions& options, Run& run) {
    if (Tallies::total(tallies) <= 0) return;
    const double estimate = *result.estimate;
    if (!space.is_expectation() && estimate > 0 && estimate < 1)
        result.facts.push_back({"reliability_index", "reliability index", normal_upper_quantile(estimate)});
    if (Tallies::infinite(tallies) > 0)
        result.facts.push_back({"infinite_share", "", Tallies::infinite(tallies) / Tallies::total(tallies)});
    if (Tallies(space).has_modes()) result.tables.push_back(modes_table(space, tallies, log_scale, found, estimate));
    std::vector<bool> idle(space.model().inputs.size());
    try {
        // A design's trials are shown to nobody.
        if (!run.engine().trial_ceiling) {
            idle = idle_inputs(space, found, run);
            if (std::optional<Chart> curve = threshold_curve(space, found, result, options, run))
                result.charts.push_back(std::move(*curve));
        }
    } catch (const Stopped&) {
        idle.assign(idle.size(), false);
    }
    const Diagnostics weights = result.diagnostics.value_or(Diagnostics{1, 1, 1});
    result.tables.push_back(inputs_table(space, tallies, found.fit.regions, idle,
                                         weights.effective_samples * Tallies::samples(tallies) / weights.samples));
    if (!found.fit.regions.empty()) result.tables.push_back(regions_table(space, found.fit.regions));
    add_design_point(space, found, idle, result);
}

double without_noise(double value, double error) {
    if (!(error > 0 && std::isfinite(value / error))) return value;
    const double decimals = std::ceil(-std::log10(3 * error));
    const double factor = std::pow(10, std::abs(decimals));
    if (!std::isfinite(factor)) return value;
    return (decimals > 0 ? std::round(value * factor) / factor : std::round(value / factor) * factor) + 0.0;
}

}  // namespace rarely
