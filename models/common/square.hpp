#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "rarely/scenario.hpp"

namespace rarely::models {

/// A square matrix, such as the distances of a tour.
class Square {
public:
    explicit Square(std::size_t size = 0) : size_(size), values_(size * size) {}

    /// Reads a list of rows.
    explicit Square(const Node& rows) : size_(rows.items().size()) {
        if (size_ == 0) rows.fail("the matrix has no rows");
        for (const Node& row : rows.items()) {
            if (row.items().size() != size_)
                row.fail("a square matrix needs " + std::to_string(size_) + " numbers in each row");
            for (const Node& value : row.items()) values_.push_back(value.number());
        }
    }

    std::size_t size() const { return size_; }
    double operator()(std::size_t row, std::size_t column) const { return values_[row * size_ + column]; }
    double& operator()(std::size_t row, std::size_t column) { return values_[row * size_ + column]; }

private:
    std::size_t size_;
    std::vector<double> values_;
};

inline std::vector<std::size_t> as_indices(std::span<const double> point) { return {point.begin(), point.end()}; }

/// For people, who count from 1.
inline std::vector<Cell> counted_from_one(std::span<const double> point) {
    std::vector<Cell> cells;
    for (const double index : point) cells.emplace_back(index + 1);
    return cells;
}

/// The optional list under `key`, with a name for each row of a matrix; or else their numbers from 1.
inline std::vector<Cell> read_row_names(const Node& model, const char* key, std::size_t rows) {
    std::vector<Cell> names;
    const auto list = model.find(key);
    for (const Node& name : list ? list->items() : std::vector<Node>()) names.emplace_back(name.text());
    if (list && names.size() != rows) list->fail("expected " + std::to_string(rows) + " names, one for each row");
    while (names.size() < rows) names.emplace_back(static_cast<double>(names.size() + 1));
    return names;
}

}  // namespace rarely::models
