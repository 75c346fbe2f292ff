#include "static/explain/tallies.hpp"

#include <algorithm>
#include <cmath>

// The tallies are the count of samples, their total, and its part with an infinite score; then three numbers for each
// row, and three for each mode.
namespace rarely {
namespace {

constexpr std::size_t leading = 3;
constexpr std::size_t each = 3;

}  // namespace

Tallies::Tallies(const Space& space) : space_(space), modes_(space.model().modes.names.size()) {
    // The only mode of an event is the event itself.
    if (modes_ == 1 && !space.is_expectation()) modes_ = 0;
}

std::size_t Tallies::size() const { return leading + each * (space_.dimension() + modes_); }

Tallies::OfRow Tallies::of_row(std::span<const double> tallies, std::size_t row) {
    const auto own = tallies.subspan(leading + each * row);
    return {own[0], own[1], own[2]};
}

Tallies::OfMode Tallies::of_mode(std::span<const double> tallies, std::size_t mode) const {
    const auto own = tallies.subspan(leading + each * (space_.dimension() + mode));
    return {own[0], own[1], own[2]};
}

void Tallies::add(Workspace& work, Drawn drawn, std::span<const double> weights, std::span<const double> values,
                  std::span<double> tallies) const {
    tallies[0] += drawn == Drawn::repetition ? 1 : static_cast<double>(values.size());
    if (rows::dot(weights, weights) == 0) return;
    work.spare.reshape(2, values.size());
    const auto sizes = work.spare[0];
    const auto correlated = work.spare[1];
    std::transform(values.begin(), values.end(), sizes.begin(), [](double value) { return std::abs(value); });
    tallies[1] += rows::sum(sizes);
    for (std::size_t i = 0; space_.model().slow && drawn != Drawn::repetition && i < sizes.size(); ++i)
        tallies[2] += work.scores[i] == HUGE_VAL ? sizes[i] : 0;
    const bool has_scores = drawn != Drawn::inputs;
    if (drawn == Drawn::repetition) space_.to_inputs(work.points, work.inputs);
    const Matrix& inputs = has_scores && space_.scores_are_inputs() ? work.points : work.inputs;
    for (const Space::Band& band : space_.bands()) {
        if (has_scores && band.correlated) space_.correlate(work.points, band.input, correlated);
        for (std::size_t i = 0; i < band.count; ++i) {
            const auto sums = tallies.subspan(leading + each * (band.row + i), each);
            sums[0] += rows::dot(inputs[band.input + i], sizes);
            if (!has_scores) continue;
            const rows::Moments moments =
                rows::moments(band.correlated ? correlated : work.points[band.row + i], sizes);
            sums[1] += moments.first;
            sums[2] += moments.second;
        }
    }
    if (has_modes()) add_modes(work, inputs, drawn, weights, sizes, tallies.subspan(size() - each * modes_));
}

void Tallies::add_modes(Workspace& work, const Matrix& inputs, Drawn drawn, std::span<const double> weights,
                        std::span<const double> sizes, std::span<double> tallies) const {
    if (drawn == Drawn::repetition || !space_.output_is_least_margin()) space_.margins(inputs, work.margins);
    Scratch fails(weights.size());
    for (std::size_t mode = 0; mode < modes_; ++mode) {
        const auto margins = work.margins[mode];
        rows::affine(margins, -1, 0, margins);
        if (rows::count_at_least(margins, 0) == 0) continue;
        std::fill(fails.begin(), fails.end(), 0);
        rows::add_where(margins, 0, 1, fails);
        const auto [sum, squares] = rows::moments(weights, fails);
        tallies[each * mode] += sum;
        tallies[each * mode + 1] += drawn == Drawn::repetition ? sum * sum : squares;
        tallies[each * mode + 2] += rows::dot(sizes, fails);
    }
}

}  // namespace rarely
