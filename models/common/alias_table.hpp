#pragma once

#include <array>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

namespace rarely::models {

/// Walker's method: picks an index in proportion to its weight in constant time, however many there are.
class AliasTable {
public:
    AliasTable() = default;

    explicit AliasTable(std::span<const double> weights) : cells_(weights.size()) {
        const double scale = static_cast<double>(weights.size()) / std::accumulate(weights.begin(), weights.end(), 0.0);
        std::vector<std::size_t> poor;
        std::vector<std::size_t> rich;
        for (std::size_t i = 0; i < weights.size(); ++i) {
            cells_[i] = {weights[i] * scale, i};
            (cells_[i].own < 1 ? poor : rich).push_back(i);
        }
        while (!poor.empty() && !rich.empty()) {
            Cell& filled = cells_[poor.back()];
            filled.other = rich.back();
            poor.pop_back();
            cells_[filled.other].own -= 1 - filled.own;
            if (cells_[filled.other].own >= 1) continue;
            poor.push_back(filled.other);
            rich.pop_back();
        }
    }

    std::size_t pick(double uniform) const {
        const double place = uniform * static_cast<double>(cells_.size());
        const auto index = static_cast<std::ptrdiff_t>(place);
        const Cell& cell = cells_[index];
        // A branch here could not be predicted.
        const std::array<std::size_t, 2> choices{cell.other, static_cast<std::size_t>(index)};
        return choices[place - static_cast<double>(index) < cell.own ? 1 : 0];
    }

private:
    struct Cell {
        double own = 0;
        std::size_t other = 0;
    };

    std::vector<Cell> cells_;
};

}  // namespace rarely::models
