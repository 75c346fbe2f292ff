#include "production_line/time_cells.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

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
}

void TimeCells::draw(const AliasTable& table, Stream& stream, std::span<double> values,
                     std::span<Index> indices) const {
    if (cells.size() == 1) {
        std::ranges::fill(values, tops_[0]);
        std::ranges::fill(indices, 0);
        return;
    }
    stream.uniform(values);
    for (std::size_t i = 0; i < values.size(); ++i) indices[i] = static_cast<Index>(table.pick(values[i]));
    stream.uniform(values);
    for (std::size_t i = 0; i < values.size(); ++i) {
        const Quantile& terms = quantiles_[indices[i]];
        const double u = values[i];
        values[i] = terms[0] + u * (terms[1] + u * (terms[2] + u * (terms[3] + u * terms[4])));
    }
}

TimeCells::Index TimeCells::cell_of(double value) const {
    return static_cast<Index>(std::lower_bound(tops_.begin(), tops_.end() - 1, value) - tops_.begin());
}

}  // namespace rarely::models
