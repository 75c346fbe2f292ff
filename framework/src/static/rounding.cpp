#include "static/rounding.hpp"

#include <fmt/core.h>

#include <cfloat>

#include "rarely/error.hpp"
#include "statistics/audit.hpp"

namespace rarely {
namespace {

constexpr std::size_t nudged_failures = 400;
/// Further from its bound than this share of it, an input has a thousand steps or more to go.
constexpr double near_bound = 1024 * DBL_EPSILON;

/// Moves the values that are near a bound one step away from it, and marks their points.
void step_inwards(std::span<double> values, double bound, double inside, std::vector<bool>& marked) {
    for (std::size_t i = 0; i < values.size(); ++i) {
        const bool near = std::isinf(bound)
                              ? values[i] == bound
                              : std::abs(values[i] - bound) <= std::max(near_bound * std::abs(bound), DBL_MIN);
        if (!near) continue;
        marked[i] = true;
        if (std::isfinite(bound))
            values[i] = bound == 0 ? std::copysign(DBL_MIN, inside) : std::nextafter(values[i], inside);
    }
}

}  // namespace

void doubt_rounding(const Space& space, const Fit& fit, Result& result, Run& run) {
    if (!result.trusted || space.is_expectation() || fit.regions.empty()) return;
    Matrix inputs;
    space.to_inputs(fit.failures(std::min(nudged_failures, space.max_points()), run).points(), inputs);
    std::vector<bool> marked(inputs.columns());
    for (const Space::Band& band : space.bands()) {
        if (!band.law->atoms().empty()) continue;
        const double low = band.law->quantile(0);
        const double high = band.law->upper_quantile(0);
        for (std::size_t input = band.input; input < band.input + band.count; ++input) {
            step_inwards(inputs[input], low, high, marked);
            step_inwards(inputs[input], high, low, marked);
        }
    }
    std::vector<std::size_t> moved = first_rows(marked.size());
    std::erase_if(moved, [&](std::size_t i) { return !marked[i]; });
    if (moved.empty()) return;

    // An input that has overflowed has no digits at all, so its failure counts as lost.
    const auto count_lost = [&](std::size_t /*task*/, Stream& /*stream*/) {
        const Lease work;
        work->inputs = inputs.select(moved);
        space.score(*work, Space::OnNan::keep);
        Record lost{0};
        for (std::size_t i = 0; i < moved.size(); ++i) {
            const std::vector<double> point = work->inputs.column(i);
            const bool overflowed = std::any_of(point.begin(), point.end(), [](double x) { return std::isinf(x); });
            lost[0] += overflowed || !(work->scores[i] >= space.gamma()) ? 1 : 0;
        }
        return lost;
    };
    try {
        run.count(static_cast<double>(moved.size()));
        const double share = run.map(1, count_lost)[0][0] / static_cast<double>(marked.size());
        if (share * *result.estimate <= tolerated_bias * result.std_error) return;
        result.doubt(fmt::format(
            "About {:.0f}% of the failures need an input at the very end of its range, where rounding decides them. "
            "Make the distance from that end an input of its own, or move the limit.",
            100 * share));
    } catch (const Stopped& stop) {
        result.doubt(fmt::format(
            "Failures lie at the very end of an input's range, and were not checked for rounding, because {}.",
            stop.what()));
    }
}

}  // namespace rarely
