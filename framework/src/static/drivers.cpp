#include "static/drivers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numeric/rows.hpp"

// The tallies are the total weight, and then for each row the weighted sums of the input, its score and its square.
namespace rarely {
namespace {

constexpr std::size_t per_row = 3;

/// Kullback and Leibler's divergence of a normal law with these moments from the standard one. A narrow law counts only
/// up to a point, since a discrete input's score may not vary at all.
double divergence(double mean, double second) {
    const double variance = std::max(second - mean * mean, 0.2);
    return (mean * mean + variance - 1 - std::log(variance)) / 2;
}

std::size_t nearest_to_mean(const Cloud& cloud) {
    std::vector<double> distances(cloud.size());
    for (std::size_t row = 0; row < cloud.points().rows(); ++row) {
        rows::add_square(1, cloud.points()[row], distances);
        rows::add(-2 * rows::dot(cloud.points()[row], cloud.weights), cloud.points()[row], distances);
    }
    return static_cast<std::size_t>(std::min_element(distances.begin(), distances.end()) - distances.begin());
}

/// A real failure near the region's centre, by the inputs that lie furthest out.
std::string typical_point(const Space& space, const Cloud& region) {
    constexpr std::size_t shown = 8;
    const Cloud cloud = region.thinned(std::min<std::size_t>(region.size(), 500));
    const std::size_t index = nearest_to_mean(cloud);
    Matrix inputs;
    space.to_inputs(cloud.points().select({&index, 1}), inputs);
    std::vector<double> distance(space.dimension());
    for (std::size_t row = 0; row < distance.size(); ++row)
        distance[row] = std::abs(rows::dot(cloud.points()[row], cloud.weights));
    std::vector<std::size_t> order(space.dimension());
    std::iota(order.begin(), order.end(), 0);
    if (order.size() > shown)
        std::stable_sort(order.begin(), order.end(),
                         [&](std::size_t a, std::size_t b) { return distance[a] > distance[b]; });
    std::string text;
    for (std::size_t i = 0; i < std::min(shown, order.size()); ++i) {
        const std::size_t input = space.input_of(order[i]);
        text += fmt::format("{}{} = {:.4g}", i > 0 ? ", " : "", space.model().inputs[input].name, inputs[input][0]);
    }
    return order.size() > shown ? text + ", ..." : text;
}

}  // namespace

std::size_t driver_tallies(const Space& space) { return 1 + per_row * space.dimension(); }

void tally_drivers(const Space& space, Workspace& work, std::span<const double> weights, bool with_scores,
                   std::span<double> tallies) {
    const double total = rows::sum(weights);
    if (total == 0) return;
    tallies[0] += total;
    work.spare.reshape(1, weights.size());
    const Matrix& inputs = with_scores && space.scores_are_inputs() ? work.points : work.inputs;
    for (const Space::Band& band : space.bands()) {
        if (with_scores && band.correlated) space.correlate(work.points, band.input, work.spare[0]);
        for (std::size_t i = 0; i < band.count; ++i) {
            const auto sums = tallies.subspan(1 + per_row * (band.row + i), per_row);
            sums[0] += rows::dot(inputs[band.input + i], weights);
            if (!with_scores) continue;
            const rows::Moments moments =
                rows::moments(band.correlated ? work.spare[0] : work.points[band.row + i], weights);
            sums[1] += moments.first;
            sums[2] += moments.second;
        }
    }
}

void report_drivers(const Space& space, std::span<const double> tallies, const Cloud& cloud, Result& result) {
    if (tallies.empty() || tallies[0] <= 0) return;
    std::vector<double> importance(space.dimension());
    std::vector<double> usual;
    for (const Space::Band& band : space.bands()) usual.insert(usual.end(), band.count, band.law->mean());
    std::vector<double> scores(cloud.size());
    for (std::size_t row = 0; row < space.dimension(); ++row) {
        const auto sums = tallies.subspan(1 + per_row * row, per_row);
        rows::Moments moments{sums[1] / tallies[0], sums[2] / tallies[0]};
        if (sums[2] == 0 && cloud.size() > 0) {
            space.correlate(cloud.points(), space.input_of(row), scores);
            moments = rows::moments(scores, cloud.weights);
        }
        // A discrete input's score may be only its category's centre, so its spread says nothing.
        importance[row] =
            row < space.continuous() ? divergence(moments.first, moments.second) : moments.first * moments.first / 2;
    }
    std::vector<std::size_t> order(space.dimension());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return importance[a] > importance[b]; });
    const double total = std::max(rows::sum(importance), 1e-300);
    Table table{.key = "inputs",
                .title = space.is_expectation() ? "What drives the expectation" : "What drives the failure",
                .note = "An input's importance is its share of how far all inputs move from their usual laws.",
                .columns = {"input", "importance", "usual mean",
                            space.is_expectation() ? "mean weighted by the output" : "mean given failure"},
                .share_columns = {1}};
    const auto shown = [](double mean) { return std::isfinite(mean) ? Cell(mean) : Cell("infinite"); };
    for (const std::size_t row : order) {
        table.rows.push_back({space.model().inputs[space.input_of(row)].name, importance[row] / total,
                              shown(usual[row]), shown(tallies[1 + per_row * row] / tallies[0])});
    }
    result.tables.push_back(std::move(table));
}

void report_regions(const Space& space, const std::vector<Region>& regions, Result& result) {
    constexpr std::size_t shown = 30;
    Table table{.key = "regions",
                .title = "Failure regions",
                .note = "The shares come from the search before the final stage, and are good to a few points.",
                .columns = {"region", "share", "typical point"},
                .share_columns = {1}};
    double rest = 1;
    for (std::size_t k = 0; k < std::min(shown, regions.size()) && regions[k].share > 1e-3; ++k) {
        table.rows.push_back({std::to_string(k + 1), regions[k].share, typical_point(space, regions[k].cloud)});
        rest -= regions[k].share;
    }
    if (rest > 0.005) table.rows.push_back({fmt::format("{} more", regions.size() - table.rows.size()), rest, ""});
    result.tables.push_back(std::move(table));
}

void report_curve(const Space& space, Result& result) {
    if (space.is_expectation() || result.levels.size() < 2 || result.estimate <= 0.0) return;
    Series curve{"probability"};
    for (const Level& level : result.levels) {
        curve.x.push_back(level.gamma);
        curve.y.push_back(level.gamma == space.model().goal.threshold ? *result.estimate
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
