#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <numeric>
#include <span>
#include <vector>

#include "numeric/rows.hpp"

namespace rarely {

using rows::Coefficient;
/// A vector of normal scores, by the rows that are not zero.
using Direction = std::vector<Coefficient>;
/// Rows of a space, in rising order.
using Rows = std::vector<std::size_t>;

inline std::size_t place_of(const Rows& rows, std::size_t row) {
    return std::lower_bound(rows.begin(), rows.end(), row) - rows.begin();
}

/// 0 to count - 1.
inline Rows first_rows(std::size_t count) {
    Rows all(count);
    std::iota(all.begin(), all.end(), 0);
    return all;
}

/// An independent discrete input, as a staircase in its normal score.
struct Categories {
    std::vector<double> probabilities;
    std::vector<double> steps;
    /// The mean score within each category.
    std::vector<double> centres;

    std::size_t likeliest() const {
        return std::max_element(probabilities.begin(), probabilities.end()) - probabilities.begin();
    }
    std::size_t at(double score) const { return std::lower_bound(steps.begin(), steps.end(), score) - steps.begin(); }
};

/// What a fit may know of the rows of its points. The discrete rows come last.
struct Axes {
    /// Rows of one kind have the same law, so they may well play the same part.
    std::vector<std::size_t> kinds;
    std::vector<std::shared_ptr<const Categories>> discrete;

    std::size_t size() const { return kinds.size(); }
    std::size_t continuous() const { return kinds.size() - discrete.size(); }
    const Categories& categories(std::size_t row) const { return *discrete[row - continuous()]; }

    Axes select(std::span<const std::size_t> chosen) const {
        Axes part;
        for (const std::size_t row : chosen) {
            part.kinds.push_back(kinds[row]);
            if (row >= continuous()) part.discrete.push_back(discrete[row - continuous()]);
        }
        return part;
    }
};

}  // namespace rarely
