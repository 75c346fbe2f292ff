#include "static/space/part.hpp"

#include <algorithm>
#include <cmath>

namespace rarely {
namespace {

using Margin = std::function<void(const Matrix& inputs, std::span<double> margins)>;

/// Within an expectation's mode the score is log |H|, which is above this. Outside, it is twice this less the margin's
/// logarithm, which is below this; so levels lead into the mode, and tempering goes on from there.
constexpr double mode_gamma = -1000;

/// A mode need not be defined where another applies. NaN in the model itself is caught where that is evaluated.
void nan_is_safe(std::span<double> margins) {
    std::replace_if(margins.begin(), margins.end(), [](double margin) { return std::isnan(margin); }, HUGE_VAL);
}

Part part_of_expectation(const Space& whole, ModeList modes, const Margin& margin) {
    const auto restriction = [margin](const Matrix& /*points*/, const Matrix& inputs, std::span<double> scores) {
        Scratch margins(scores.size());
        margin(inputs, margins);
        nan_is_safe(margins);
        for (std::size_t i = 0; i < scores.size(); ++i)
            scores[i] = margins[i] > 0 ? 2 * mode_gamma - std::log(margins[i]) : std::max(scores[i], mode_gamma);
    };
    return {std::move(modes), first_rows(whole.dimension()), nullptr, whole.restricted(restriction, mode_gamma)};
}

/// `inputs` are in rising order, and hold all the correlated inputs or none. `margin` is given those alone.
Part part_of_event(const Space& whole, ModeList modes, const std::vector<std::size_t>& inputs, const Margin& margin,
                   const Run& run) {
    auto model = std::make_shared<StaticModel>(StaticModel{.goal = at_most(0), .slow = whole.model().slow});
    for (const std::size_t input : inputs) model->inputs.push_back(whole.model().inputs[input]);
    for (const auto& [first, second, value] : whole.model().correlations) {
        if (std::binary_search(inputs.begin(), inputs.end(), first))
            model->correlations.push_back({place_of(inputs, first), place_of(inputs, second), value});
    }
    model->block_output = [margin](const Block& points, std::span<double> margins) {
        const Lease work;
        work->inputs.reshape(points.inputs(), points.points());
        work->inputs.paste(points, 0);
        margin(work->inputs, margins);
        nan_is_safe(margins);
    };
    return {std::move(modes), whole.rows_behind(inputs), model, Space(*model, run, Space::Scope::part)};
}

/// A limit state's margin, for points that hold these inputs.
Margin margin_among(const LimitState& state, const std::vector<std::size_t>& inputs) {
    std::vector<std::size_t> places;
    places.reserve(state.inputs.size());
    for (const std::size_t input : state.inputs) places.push_back(place_of(inputs, input));
    return [margin = state.margin, places](const Matrix& all, std::span<double> margins) {
        const Lease work;
        if (places.size() < all.rows()) work->inputs.take_rows(all, places);
        margin((places.size() < all.rows() ? work->inputs : all).block(), margins);
    };
}

}  // namespace

Part whole_event(const Space& whole) { return {{}, first_rows(whole.dimension()), nullptr, whole}; }

Part one_mode(const Space& whole, std::size_t mode, const Run& run) {
    const FailureModes& modes = whole.model().modes;
    if (!modes.isolate) return several_modes(whole, {mode}, std::vector(modes.names.size(), 1.0), run);
    const LimitState state = modes.isolate(mode);
    if (whole.is_expectation())
        return part_of_expectation(whole, {mode}, margin_among(state, first_rows(whole.model().inputs.size())));
    std::vector<std::size_t> inputs = state.inputs;
    for (const std::size_t row : whole.rows_behind(state.inputs)) inputs.push_back(whole.input_of(row));
    // A mode of constants alone still needs a row to be sampled in.
    if (inputs.size() == state.inputs.size()) inputs.push_back(whole.input_of(0));
    for (const std::size_t row : whole.rows_behind(inputs)) inputs.push_back(whole.input_of(row));
    std::sort(inputs.begin(), inputs.end());
    inputs.erase(std::unique(inputs.begin(), inputs.end()), inputs.end());
    return part_of_event(whole, {mode}, inputs, margin_among(state, inputs), run);
}

Part several_modes(const Space& whole, ModeList modes, const std::vector<double>& units, const Run& run) {
    const Margin least = [&whole, modes, units](const Matrix& inputs, std::span<double> margins) {
        const Lease work;
        whole.margins(inputs, work->margins);
        std::fill(margins.begin(), margins.end(), HUGE_VAL);
        for (const std::size_t mode : modes) {
            const auto own = work->margins[mode];
            const double scale = 1 / units[mode];
            for (std::size_t i = 0; i < own.size(); ++i)
                margins[i] = scale * own[i] < margins[i] ? scale * own[i] : margins[i];
        }
    };
    if (whole.is_expectation()) return part_of_expectation(whole, std::move(modes), least);
    return part_of_event(whole, std::move(modes), first_rows(whole.model().inputs.size()), least, run);
}

Matrix lift(const Part& part, const Matrix& points, std::size_t dimension, Stream stream) {
    Matrix lifted(dimension, points.columns());
    if (part.rows.size() < dimension) stream.normal(lifted.all());
    for (std::size_t row = 0; row < part.rows.size(); ++row)
        std::copy_n(points[row].begin(), points.columns(), lifted[part.rows[row]].begin());
    return lifted;
}

}  // namespace rarely
