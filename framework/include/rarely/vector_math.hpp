#pragma once

#include <span>

/// Elementwise functions in the widest vector instructions of this processor. `out` has the length of `x` and may be
/// `x` itself. Infinities and NaN behave as in <cmath>.
namespace rarely::vector_math {

void exp(std::span<const double> x, std::span<double> out);
void log(std::span<const double> x, std::span<double> out);
void sin(std::span<const double> x, std::span<double> out);
void cos(std::span<const double> x, std::span<double> out);

}  // namespace rarely::vector_math
