#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "static/explain/explain.hpp"

namespace rarely {
namespace {

constexpr std::size_t shown_regions = 30;
constexpr std::size_t shown_inputs = 8;
/// A smaller region gets no row, and a smaller remainder is rounding.
constexpr double least_share = 0.005;
constexpr double least_remainder = 0.005;
/// The points of a region among which a typical one is sought.
constexpr std::size_t candidates = 500;

std::size_t nearest_to_mean(const WeightedSample& sample) {
    std::vector<double> distances(sample.size());
    for (std::size_t row = 0; row < sample.points().rows(); ++row) {
        rows::add_square(1, sample.points()[row], distances);
        rows::add(-2 * rows::dot(sample.points()[row], sample.weights), sample.points()[row], distances);
    }
    return static_cast<std::size_t>(std::min_element(distances.begin(), distances.end()) - distances.begin());
}

/// A real failure near the region's centre, by the inputs that lie furthest out.
std::string typical_point(const Space& space, const WeightedSample& region) {
    const WeightedSample sample = region.thinned(std::min(region.size(), candidates));
    const std::size_t index = nearest_to_mean(sample);
    Matrix inputs;
    space.to_inputs(sample.points().select({&index, 1}), inputs);
    std::vector<double> distance(space.dimension());
    for (std::size_t row = 0; row < distance.size(); ++row)
        distance[row] = std::abs(rows::dot(sample.points()[row], sample.weights));
    Rows order = first_rows(space.dimension());
    if (order.size() > shown_inputs)
        std::stable_sort(order.begin(), order.end(),
                         [&](std::size_t a, std::size_t b) { return distance[a] > distance[b]; });
    std::string text;
    for (std::size_t i = 0; i < std::min(shown_inputs, order.size()); ++i) {
        const std::size_t input = space.input_of(order[i]);
        text += fmt::format("{}{} = {:.4g}", i > 0 ? ", " : "", space.model().inputs[input].name, inputs[input][0]);
    }
    return order.size() > shown_inputs ? text + ", ..." : text;
}

}  // namespace

Table regions_table(const Space& space, const std::vector<Region>& regions) {
    Table table{.key = "regions",
                .title = "Failure regions",
                .note = "The shares come from the search before the final stage, and are good to a few points.",
                .columns = {"region", "share", "typical point"},
                .share_columns = {1}};
    double rest = 1;
    for (std::size_t k = 0; k < std::min(shown_regions, regions.size()) && regions[k].share > least_share; ++k) {
        table.rows.push_back(
            {std::to_string(k + 1), std::round(100 * regions[k].share) / 100, typical_point(space, regions[k].sample)});
        rest -= regions[k].share;
    }
    if (rest > least_remainder)
        table.rows.push_back({fmt::format("{} more", regions.size() - table.rows.size()), rest, ""});
    return table;
}

}  // namespace rarely
