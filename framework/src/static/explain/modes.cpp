#include <algorithm>
#include <cmath>

#include "static/explain/explain.hpp"

namespace rarely {
namespace {

/// With fewer effective hits than this, the final stage's figure for a mode counts as no better than a guess.
constexpr double least_hits = 10;
/// The search for a design point ends at about this accuracy.
constexpr double least_sensitivity = 1e-3;

ModeEstimate from_final_stage(const Tallies::OfMode& sums, double samples, double log_scale) {
    if (sums.weight <= 0) return {0, 0, HUGE_VAL};
    const double hits = sums.weight * sums.weight / sums.squared_weight;
    const double error = std::sqrt(std::max(1 / hits - 1 / samples, 0.0) + 1 / (samples * samples));
    return {0, std::exp(log_scale) * sums.weight / samples, hits < least_hits ? std::max(error, 0.5) : error};
}

}  // namespace

Table modes_table(const Space& space, std::span<const double> tallies, double log_scale, const Findings& found,
                  double estimate) {
    const std::vector<std::string>& names = space.model().modes.names;
    const Tallies layout(space);
    std::vector<ModeEstimate> best;
    for (std::size_t mode = 0; mode < names.size(); ++mode)
        best.emplace_back(from_final_stage(layout.of_mode(tallies, mode), Tallies::samples(tallies), log_scale)).mode =
            mode;
    for (const ModeEstimate& own : found.modes) {
        if (own.relative_error < best[own.mode].relative_error) best[own.mode] = own;
    }
    const auto share_of = [&](const ModeEstimate& own) {
        return space.is_expectation() ? layout.of_mode(tallies, own.mode).value / Tallies::total(tallies)
                                      : std::min(own.probability / estimate, 1.0);
    };
    std::stable_sort(best.begin(), best.end(), [&](const auto& a, const auto& b) { return share_of(a) > share_of(b); });

    Table table{
        .key = "modes",
        .title = "Failure modes",
        .note =
            "Several modes may fail at once, so the shares can add up to more than 100%. A mode that no "
            "sample reached is shown as 0.",
        .columns = {"mode", "probability",
                    space.is_expectation() ? "share of the expectation" : "share of the failures", "standard error"},
        .share_columns = {2}};
    for (const ModeEstimate& own : best) {
        const double error = own.probability * own.relative_error;
        table.rows.push_back({names[own.mode], without_noise(own.probability, std::min(error, own.probability / 4)),
                              without_noise(share_of(own), share_of(own) * std::min(own.relative_error, 0.25)),
                              own.probability > 0 ? Cell(without_noise(error, error / 20)) : Cell("not reached")});
    }
    return table;
}

Table design_point_table(const Space& space, const DesignPoint& point, const std::vector<bool>& idle) {
    Matrix scores(space.dimension(), 1);
    std::fill_n(scores.all().begin(), space.dimension(), 0);
    for (const auto& [row, value] : point.direction) scores[row][0] = value;
    std::vector<std::pair<std::size_t, double>> sensitivities;
    for (std::size_t row = 0; row < space.dimension(); ++row) {
        double own = 0;
        space.correlate(scores, space.input_of(row), {&own, 1});
        if (std::abs(own) >= least_sensitivity && !idle[space.input_of(row)])
            sensitivities.emplace_back(space.input_of(row), own);
    }
    std::stable_sort(sensitivities.begin(), sensitivities.end(),
                     [](const auto& a, const auto& b) { return std::abs(a.second) > std::abs(b.second); });
    rows::affine(scores.all(), point.index, 0, scores.all());
    Matrix inputs;
    space.to_inputs(scores, inputs);

    const std::vector<std::string>& names = space.model().modes.names;
    Table table{.key = "design_point",
                .title = "The design point" + (point.mode && names.size() > 1 ? " of " + names[*point.mode] : ""),
                .note =
                    "The likeliest point of failure among those that were found. An input's sensitivity is its "
                    "normal score there, over the point's reliability index.",
                .columns = {"input", "value", "sensitivity"}};
    for (const auto& [input, sensitivity] : sensitivities)
        table.rows.push_back(
            {space.model().inputs[input].name, inputs[input][0], without_noise(sensitivity, least_sensitivity)});
    return table;
}

}  // namespace rarely
