#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "rarely/block.hpp"

namespace rarely::models {

enum class Op : std::uint8_t {
    constant,
    input,
    negate,
    sqrt,
    exp,
    log,
    abs,
    sin,
    cos,
    add,
    subtract,
    multiply,
    divide,
    power,
    min,
    max,
    less,
    less_equal,
    equal,
    not_equal,
    choose,
    /// The sum of any count of operands.
    sum,
    /// The greater of a margin and a guard. Where the guard is above 0 the margin need not be defined.
    guarded,
    /// Copies its operand to one of the program's results.
    store,
    /// The first of `scalar_functions`; the others follow it.
    scalar_function,
};

/// Where an instruction finds a row of values.
struct Operand {
    enum class Place : std::uint8_t { input, constant, scratch };

    Place place = Place::scratch;
    std::size_t index = 0;
};

struct Instruction {
    Op op = Op::add;
    std::vector<Operand> operands;
    /// A scratch row that is none of the operands, or the result that is stored.
    std::size_t target = 0;
};

/// Straight-line code whose every step works on a whole row of points.
struct Program {
    std::vector<double> constants;
    std::vector<Instruction> instructions;
    std::size_t scratch_rows = 0;
};

/// One operation on rows, in vector instructions. NaN goes through every operation, comparisons and min too, so that a
/// broken formula cannot hide; only the branch that `if` does not take is ignored.
void apply(Op op, std::span<const double* const> operands, std::span<double> out);

/// `values` gets the first result at each point, then the second, and so on.
void execute(const Program& program, const Block& points, std::span<double> values);

}  // namespace rarely::models
