#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "common/alias_table.hpp"
#include "rarely/distribution.hpp"

namespace rarely::models {

/// A law cut into cells: its atoms, or narrow ranges of its normal score. A proposal that gives each cell a factor, and
/// keeps the law's shape within it, has that factor as its exact density ratio.
class TimeCells {
public:
    using Index = std::uint32_t;

    explicit TimeCells(const Law& law);

    /// A typical value of each cell, and its probability.
    std::vector<Atom> cells;

    void draw(Stream& stream, std::span<double> values, std::span<Index> indices) const {
        draw(nominal_, stream, values, indices);
    }
    /// The same with cells picked from a table.
    void draw(const AliasTable& table, Stream& stream, std::span<double> values, std::span<Index> indices) const;
    Index cell_of(double value) const;

private:
    /// The value within a cell, as a polynomial in a uniform variate. It is right to about nine digits of the law's
    /// spread, and far quicker than a quantile.
    using Quantile = std::array<double, 5>;

    std::vector<Quantile> quantiles_;
    AliasTable nominal_;
    /// The highest value of each cell.
    std::vector<double> tops_;
};

/// Single values with their cells, which are drawn ahead.
class CellSupply {
public:
    struct Drawn {
        double value = 0;
        TimeCells::Index cell = 0;
    };

    /// Without a table they follow the law itself.
    CellSupply(const TimeCells& cells, const AliasTable* table) : cells_(cells), table_(table) {}

    Drawn next(Stream& stream) {
        if (left_ == 0) {
            table_ != nullptr ? cells_.draw(*table_, stream, values_, indices_)
                              : cells_.draw(stream, values_, indices_);
            left_ = values_.size();
        }
        --left_;
        return {values_[left_], indices_[left_]};
    }

private:
    const TimeCells& cells_;
    const AliasTable* table_;
    std::array<double, 32> values_{};
    std::array<TimeCells::Index, 32> indices_{};
    std::size_t left_ = 0;
};

}  // namespace rarely::models
