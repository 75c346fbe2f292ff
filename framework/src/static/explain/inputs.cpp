#include <algorithm>
#include <cfloat>
#include <cmath>

#include "static/explain/explain.hpp"

namespace rarely {
namespace {

/// Kullback and Leibler's divergence of a normal law with these moments from the standard one.
double divergence(double mean, double second) {
    // A narrow law counts only up to a point, or a thin band would outweigh all else.
    constexpr double least_variance = 0.2;
    const double variance = std::max(second - mean * mean, least_variance);
    return (mean * mean + variance - 1 - std::log(variance)) / 2;
}

rows::Moments moments_in_regions(const Space& space, std::size_t input, const std::vector<Region>& regions) {
    rows::Moments all;
    for (const auto& [share, sample] : regions) {
        std::vector<double> scores(sample.size());
        space.correlate(sample.points(), input, scores);
        const rows::Moments own = rows::moments(scores, sample.weights);
        all = {all.first + share * own.first, all.second + share * own.second};
    }
    return all;
}

}  // namespace

Table inputs_table(const Space& space, std::span<const double> tallies, const std::vector<Region>& regions) {
    const double total = Tallies::total(tallies);
    std::vector<double> importance(space.dimension());
    for (std::size_t row = 0; row < space.dimension(); ++row) {
        const Tallies::OfRow sums = Tallies::of_row(tallies, row);
        const auto [mean, second] = sums.square > 0 ? rows::Moments{sums.score / total, sums.square / total}
                                                    : moments_in_regions(space, space.input_of(row), regions);
        // A discrete input's score may be only its category's centre, so its spread says nothing.
        importance[row] = row < space.axes().continuous() ? divergence(mean, second) : mean * mean / 2;
    }
    rows::affine(importance, 1 / std::max(rows::sum(importance), DBL_MIN), 0, importance);
    Rows order = first_rows(space.dimension());
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return importance[a] > importance[b]; });
    std::vector<double> usual;
    for (const Space::Band& band : space.bands()) usual.insert(usual.end(), band.count, band.law->mean());

    Table table{.key = "inputs",
                .title = space.is_expectation() ? "What drives the expectation" : "What drives the failure",
                .note = "An input's importance is its share of how far all inputs move from their usual laws.",
                .columns = {"input", "importance", "usual mean",
                            space.is_expectation() ? "mean weighted by the output" : "mean given failure"},
                .share_columns = {1}};
    const auto shown = [](double mean) { return std::isfinite(mean) ? Cell(mean) : Cell("infinite"); };
    for (const std::size_t row : order) {
        table.rows.push_back({space.model().inputs[space.input_of(row)].name, importance[row], shown(usual[row]),
                              shown(Tallies::of_row(tallies, row).input / total)});
    }
    return table;
}

}  // namespace rarely
