#pragma once

#include <cstddef>
#include <span>

namespace rarely {

/// A read-only block of points, stored input by input so that a loop over the points vectorises.
class Block {
public:
    Block(const double* data, std::size_t inputs, std::size_t points) : data_(data), inputs_(inputs), points_(points) {}

    std::size_t inputs() const { return inputs_; }
    std::size_t points() const { return points_; }

    /// The values of one input, at every point. Each input's values follow the previous input's in memory.
    std::span<const double> operator[](std::size_t input) const { return {data_ + input * points_, points_}; }

private:
    const double* data_;
    std::size_t inputs_;
    std::size_t points_;
};

}  // namespace rarely
