#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "formula/program.hpp"

namespace rarely::models {

/// Scalar operations, each after its operands: what a program is compiled from, and what is differentiated.
struct Tape {
    struct Step {
        Op op = Op::constant;
        /// Its range of `operands`.
        std::size_t first = 0;
        std::size_t count = 0;
        /// Of a constant, and of an input.
        double value = 0;
        std::size_t row = 0;
    };

    std::vector<Step> steps;
    std::vector<std::size_t> operands;
    std::vector<std::size_t> results;

    std::span<const std::size_t> operands_of(const Step& step) const {
        return std::span(operands).subspan(step.first, step.count);
    }
};

/// Numbers the inputs that the tape reads from 0, and returns their former rows in rising order.
std::vector<std::size_t> renumber_inputs(Tape& tape);

Program compile(const Tape& tape);

/// The first result at one point, with its gradient by reverse-mode differentiation. At a kink or a step it is the
/// gradient of the branch that is taken.
double differentiate(const Tape& tape, std::span<const double> point, std::span<double> gradient);

}  // namespace rarely::models
