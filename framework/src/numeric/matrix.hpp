#pragma once

#include <algorithm>
#include <cstddef>
#include <new>
#include <span>
#include <vector>

#include "numeric/rows.hpp"
#include "rarely/block.hpp"

namespace rarely {

/// Storage that starts on a cache line, so that no vector straddles two, and that is not zeroed first.
template <class T>
struct ScratchAllocator {
    using value_type = T;

    ScratchAllocator() = default;
    template <class U>
    explicit ScratchAllocator(const ScratchAllocator<U>& /*other*/) {}

    T* allocate(std::size_t count) { return static_cast<T*>(::operator new(count * sizeof(T), std::align_val_t{64})); }
    void deallocate(T* data, std::size_t /*count*/) { ::operator delete(data, std::align_val_t{64}); }
    void construct(T* /*element*/) {}
    bool operator==(const ScratchAllocator&) const = default;
};

using Scratch = std::vector<double, ScratchAllocator<double>>;

/// Points by column: row i holds coordinate i of every point. New elements are not initialised.
class Matrix {
public:
    Matrix() = default;
    Matrix(std::size_t rows, std::size_t columns) { reshape(rows, columns); }

    void reshape(std::size_t rows, std::size_t columns) {
        rows_ = rows;
        columns_ = columns;
        if (data_.size() < rows * columns) data_.resize(rows * columns);
    }

    std::size_t rows() const { return rows_; }
    std::size_t columns() const { return columns_; }

    std::span<double> operator[](std::size_t row) { return band(row, 1); }
    std::span<const double> operator[](std::size_t row) const { return band(row, 1); }
    /// Several neighbouring rows as one span.
    std::span<double> band(std::size_t first, std::size_t count) {
        return {data_.data() + first * columns_, count * columns_};
    }
    std::span<const double> band(std::size_t first, std::size_t count) const {
        return {data_.data() + first * columns_, count * columns_};
    }
    std::span<double> all() { return band(0, rows_); }
    std::span<const double> all() const { return band(0, rows_); }
    Block block() const { return {data_.data(), rows_, columns_}; }

    std::vector<double> column(std::size_t index) const {
        std::vector<double> point(rows_);
        for (std::size_t row = 0; row < rows_; ++row) point[row] = (*this)[row][index];
        return point;
    }

    Matrix select(std::span<const std::size_t> columns) const {
        Matrix chosen(rows_, columns.size());
        for (std::size_t row = 0; row < rows_; ++row) {
            const auto from = (*this)[row];
            const auto to = chosen[row];
            for (std::size_t i = 0; i < columns.size(); ++i) to[i] = from[columns[i]];
        }
        return chosen;
    }

    /// The listed rows alone.
    void take_rows(const Matrix& from, std::span<const std::size_t> listed) {
        reshape(listed.size(), from.columns());
        for (std::size_t row = 0; row < rows_; ++row)
            std::copy_n(from[listed[row]].begin(), columns_, (*this)[row].begin());
    }

    /// A range of columns alone.
    void take_columns(const Matrix& from, std::size_t first, std::size_t count) {
        reshape(from.rows(), count);
        for (std::size_t row = 0; row < rows_; ++row) std::copy_n(&from[row][first], count, (*this)[row].begin());
    }

    /// Copies a block in, with its first point at `column`.
    void paste(const Block& points, std::size_t column) {
        rows::scatter({points[0].data(), rows_ * points.points()}, points.points(), data_.data() + column, columns_);
    }

private:
    std::size_t rows_ = 0;
    std::size_t columns_ = 0;
    Scratch data_;
};

inline std::vector<double> squared_norms(const Matrix& points) {
    std::vector<double> norms(points.columns());
    for (std::size_t row = 0; row < points.rows(); ++row) rows::add_square(1, points[row], norms);
    return norms;
}

}  // namespace rarely
