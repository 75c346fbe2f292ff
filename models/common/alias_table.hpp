#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace rarely::models {

/// Walker's method: picks an index in proportion to its weight in constant time, however many there are.
class AliasTable {
public:
    AliasTable() = default;

    explicit AliasTable(std::span<const double> weights)
        : cells_(std::bit_ceil(std::max<std::size_t>(weights.size(), 2))),
          shift_(64 - std::countr_zero(cells_.size())) {
        const double scale = static_cast<double>(cells_.size()) / std::accumulate(weights.begin(), weights.end(), 0.0);
        std::vector<double> own(cells_.size());
        std::vector<std::size_t> poor;
        std::vector<std::size_t> rich;
        for (std::size_t i = 0; i < cells_.size(); ++i) {
            own[i] = i < weights.size() ? weights[i] * scale : 0;
            cells_[i].other = i < weights.size() ? i : 0;
            (own[i] < 1 ? poor : rich).push_back(i);
        }
        const auto width = static_cast<double>(std::uint64_t{1} << shift_);
        while (!poor.empty() && !rich.empty()) {
            const std::size_t filled = poor.back();
            const std::size_t donor = rich.back();
            poor.pop_back();
            cells_[filled] = {(filled << shift_) + static_cast<std::uint64_t>(own[filled] * width), donor};
            own[donor] -= 1 - own[filled];
            if (own[donor] >= 1) continue;
            poor.push_back(donor);
            rich.pop_back();
        }
    }

    /// Takes 64 random bits. The highest name a cell.
    std::size_t pick(std::uint64_t word) const {
        const std::size_t index = word >> shift_;
        const Cell& cell = cells_[index];
        // A branch here could not be predicted.
        return cell.other ^ ((cell.other ^ index) & (0 - std::size_t{word < cell.own_below}));
    }

private:
    struct Cell {
        std::uint64_t own_below = 0;
        std::size_t other = 0;
    };

    std::vector<Cell> cells_;
    int shift_ = 0;
};

}  // namespace rarely::models
