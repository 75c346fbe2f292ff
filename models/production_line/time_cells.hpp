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

    /// Picks cells by their probabilities.
    const AliasTable& nominal() const { return nominal_; }
    struct Drawn {
        double value = 0;
        Index cell = 0;
    };
    Drawn draw(const AliasTable& table, Stream& stream) const {
        const auto cell = static_cast<Index>(table.pick(stream()));
        return {within(cell, stream.uniform()), cell};
    }
    /// The value that has this share of the cell below it.
    double within(Index cell, double share) const {
        const Quantile& terms = quantiles_[cell];
        const double square = share * share;
        return terms[0] + share * terms[1] + square * (terms[2] + share * terms[3] + square * terms[4]);
    }
    double upper_quantile(double chance) const;
    Index cell_of(double value) const;
    /// A further index, for this cell and all higher ones together, and their probability.
    Index pooled(Index cell) const { return static_cast<Index>(cells.size()) + cell; }
    double chance_from(Index cell) const { return chances_from_[cell]; }

private:
    /// The value within a cell, as a polynomial in a uniform variate. It is right to about nine digits of the law's
    /// spread, and far quicker than a quantile.
    using Quantile = std::array<double, 5>;

    std::vector<Quantile> quantiles_;
    AliasTable nominal_;
    /// The highest value of each cell.
    std::vector<double> tops_;
    std::vector<double> chances_from_;
};

}  // namespace rarely::models
