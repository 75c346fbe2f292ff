#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <string_view>

#include "formula/program.hpp"

namespace rarely::models {

/// The interval on which a function never falls. It is not defined outside.
struct Domain {
    double low = -HUGE_VAL;
    double high = HUGE_VAL;
};

/// A function of one number that has no vector kernel.
struct ScalarFunction {
    std::string_view name;
    double (*value)(double);
    double (*slope)(double);
    std::optional<Domain> rises_on = {};
};

/// The operation of each is Op::scalar_function plus its place here.
std::span<const ScalarFunction> scalar_functions();

inline const ScalarFunction& scalar_function(Op op) {
    return scalar_functions()[static_cast<std::size_t>(op) - static_cast<std::size_t>(Op::scalar_function)];
}

/// Absent unless the operation has one operand, and never falls as that rises.
std::optional<Domain> rising_domain(Op op);

}  // namespace rarely::models
