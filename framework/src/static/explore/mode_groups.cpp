#include "static/explore/mode_groups.hpp"

#include <algorithm>
#include <cmath>

#include "static/explore/particle_tasks.hpp"

namespace rarely {
namespace {

/// A mode is explored apart if half of its rows are read by no more than this many modes. All those together then cost
/// a few searches of the whole event.
constexpr std::size_t max_readers = 8;
/// The rows of all modes are listed only until they come to this, a batch of modes at a time.
constexpr std::size_t max_listed_rows = 8'000'000;
constexpr std::size_t modes_at_once = 64;
/// Enough for a median to a fifth.
constexpr std::size_t everyday_points = 64;

}  // namespace

ModeGroups group_modes(const Space& whole, const std::vector<DesignPoint>& planes, Run& run) {
    const FailureModes& modes = whole.model().modes;
    std::vector<bool> is_plane(modes.names.size());
    for (const DesignPoint& plane : planes) is_plane[*plane.mode] = true;
    ModeList open = first_rows(modes.names.size());
    std::erase_if(open, [&](std::size_t mode) { return is_plane[mode]; });

    if (open.size() <= max_readers) return {open, {}};
    // A part of an expectation depends on all the rows.
    if (!modes.isolate || whole.is_expectation()) return {{}, open};

    std::vector<Rows> rows(open.size());
    std::vector<std::size_t> readers(whole.dimension());
    for (std::size_t first = 0, listed = 0; first < open.size() && listed < max_listed_rows; first += modes_at_once) {
        const std::size_t count = std::min(modes_at_once, open.size() - first);
        run.for_each(
            count, [&](std::size_t k) { rows[first + k] = whole.rows_behind(modes.isolate(open[first + k]).inputs); });
        for (const Rows& own : std::span(rows).subspan(first, count)) {
            for (const std::size_t row : own) ++readers[row];
            listed += own.size();
        }
    }
    ModeGroups groups;
    for (std::size_t k = 0; k < open.size(); ++k) {
        const auto few =
            std::count_if(rows[k].begin(), rows[k].end(), [&](std::size_t row) { return readers[row] <= max_readers; });
        (few > 0 && 2 * few >= std::ssize(rows[k]) ? groups.apart : groups.together).push_back(open[k]);
    }
    return groups;
}

std::vector<double> usual_margins(const Space& whole, Run& run) {
    Matrix points(whole.dimension(), everyday_points);
    run.stream().normal(points.all());
    std::vector<double> units;
    for (Record& margins : margins_at(whole, points, run)) {
        for (double& margin : margins) margin = std::abs(margin);
        // A strict comparison's margin may be next to nothing at every point.
        std::erase_if(margins, [](double size) { return !std::isnormal(size * size); });
        const auto middle = margins.begin() + std::ssize(margins) / 2;
        std::nth_element(margins.begin(), middle, margins.end());
        units.push_back(margins.empty() ? 1 : *middle);
    }
    return units;
}

ModeList modes_not_shown(const Space& whole, ModeList modes, const std::vector<double>& units, const Matrix& points,
                         Run& run) {
    Matrix some;
    some.take_columns(
        points, 0, std::clamp<std::size_t>(whole.max_points() * whole.dimension() / units.size(), 1, points.columns()));
    const std::vector<Record> margins = margins_at(whole, some, run);
    std::vector<double> least(some.columns(), HUGE_VAL);
    for (const std::size_t mode : modes) {
        for (std::size_t i = 0; i < least.size(); ++i) least[i] = std::fmin(least[i], margins[mode][i] / units[mode]);
    }
    std::erase_if(modes, [&](std::size_t mode) {
        for (std::size_t i = 0; i < least.size(); ++i) {
            if (margins[mode][i] / units[mode] <= std::max(least[i], 0.0)) return true;
        }
        return false;
    });
    return modes;
}

}  // namespace rarely
