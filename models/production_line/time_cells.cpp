#include "production_line/time_cells.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>

namespace rarely::models {
namespace {

constexpr double width = 1.0 / 16;
constexpr double lowest_score = -9;
constexpr std::size_t score_cells = 720;

/// Chebyshev's points, the ends included.
constexpr std::array nodes{0.0, 0.1464466, 0.5, 0.8535534, 1.0};

double tail(double score) { return std::erfc(std::abs(score) / std::numbers::sqrt2) / 2; }

/// Newton's divided differences, multiplied out.
std::array<double, nodes.size()> interpolate(const std::array<double, nodes.size()>& x,
                                             std::array<double, nodes.size()> y) {
    for (std::size_t order = 1; order < y.size(); ++order) {
        for (std::size_t i = y.size() - 1; i >= order; --i) y[i] = (y[i] - y[i - 1]) / (x[i] - x[i - order]);
    }
    for (std::size_t k = y.size() - 1; k-- > 0;) {
        for (std::size_t i = k; i + 1 < y.size(); ++i) y[i] -= x[k] * y[i + 1];
    }
    return y;
}

}  // namespace

TimeCells::TimeCells(const Law& law) : cells(law.atoms().begin(), law.atoms().end()) {
    for (const Atom& atom : cells) {
        tops_.push_back(atom.value);
        quantiles_.push_back({atom.value});
    }
    for (std::size_t cell = 0; law.atoms().empty() && cell < score_cells; ++cell) {
        const double start = lowest_score + static_cast<double>(cell) * width;
        Quantile values{};
        Quantile shares{};
        for (std::size_t i = 0; i < nodes.size(); ++i) {
            values[i] = start + nodes[i] * width;
            shares[i] = (tail(values[i]) - tail(start)) / (tail(start + width) - tail(start));
        }
        law.from_normal(values, values);
        for (double& value : values) value = std::min(value, 1e200);
        cells.push_back({values[nodes.size() / 2], std::abs(tail(start + width) - tail(start))});
        tops_.push_back(values.back());
        quantiles_.push_back(interpolate(shares, values));
    }
    std::vector<double> chances(cells.size());
    std::ranges::transform(cells, chances.begin(), &Atom::probability);
    nominal_ = AliasTable(chances);
    std::partial_sum(chances.rbegin(), chances.rend(), chances.rbegin());
    chances_from_ = std::move(chances);
}

double TimeCells::upper_quantile(double chance) const {
    const auto above = std::upper_bound(chances_from_.begin() + 1, chances_from_.end(), chance, std::greater());
    const auto cell = static_cast<Index>(above - chances_from_.begin() - 1);
    return within(cell, std::clamp((chances_from_[cell] - chance) / cells[cell].probability, 0.0, 1.0));
}

TimeCells::Index TimeCells::cell_of(double value) const {
    return static_cast<Index>(std::lower_bound(tops_.begin(), tops_.end() - 1, value) - tops_.begin());
}

}  // namespace rarely::models
