#include "static/explain/explain.hpp"

#include <algorithm>

#include "numeric/normal.hpp"

namespace rarely {

void explain(const Space& space, std::span<const double> tallies, double log_scale, const Findings& found,
             Result& result) {
    if (Tallies::total(tallies) <= 0) return;
    const double estimate = *result.estimate;
    if (!space.is_expectation() && estimate > 0 && estimate < 1)
        result.facts.push_back(
            {"reliability_index", "reliability index of the estimate", normal_upper_quantile(estimate)});
    if (Tallies::infinite(tallies) > 0)
        result.facts.push_back({"infinite_share", "", Tallies::infinite(tallies) / Tallies::total(tallies)});
    if (Tallies(space).has_modes()) result.tables.push_back(modes_table(space, tallies, log_scale, found, estimate));
    result.tables.push_back(inputs_table(space, tallies, found.fit.regions));
    if (!found.fit.regions.empty()) result.tables.push_back(regions_table(space, found.fit.regions));
    if (found.design_points.empty()) return;
    const DesignPoint& nearest =
        *std::min_element(found.design_points.begin(), found.design_points.end(),
                          [](const DesignPoint& a, const DesignPoint& b) { return a.index < b.index; });
    result.facts.push_back({"design_point_index", "reliability index of the design point", nearest.index});
    result.tables.push_back(design_point_table(space, nearest));
}

void add_threshold_curve(const Space& space, Result& result) {
    if (space.is_expectation() || result.levels.size() < 2 || !result.levels[0].probability || result.estimate <= 0.0)
        return;
    Series curve{"probability"};
    for (const Level& level : result.levels) {
        curve.x.push_back(level.gamma);
        curve.y.push_back(level.gamma == space.output_at(space.gamma()) ? *result.estimate
                                                                        : level.probability.value_or(0));
    }
    result.charts.push_back(
        {.key = "threshold",
         .title = "The probability against the threshold",
         .note = "The last point is the estimate. The others come from the levels, and may be off by a factor of two.",
         .x = {"threshold"},
         .y = {"probability", true},
         .series = {curve}});
}

}  // namespace rarely
