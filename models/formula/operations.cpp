#include <algorithm>
#include <bit>
#include <cmath>

#include "formula/functions.hpp"
#include "rarely/vector_math.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "formula/operations.cpp"
#include <hwy/foreach_target.h>

// Highway wants its own headers after foreach_target.h.
#include <hwy/highway.h>

// Plain loops, which the compiler vectorises once for each of Highway's targets.
HWY_BEFORE_NAMESPACE();
namespace rarely::models::HWY_NAMESPACE {
namespace {

using Rows = std::span<const double* const>;

template <class Function>
HWY_INLINE void each(Rows rows, std::span<double> out, Function function) {
    const double* HWY_RESTRICT a = rows.front();
    const double* HWY_RESTRICT b = rows.back();
    double* HWY_RESTRICT to = out.data();
    for (std::size_t i = 0; i < out.size(); ++i) to[i] = function(a[i], b[i]);
}

HWY_INLINE double truth(bool holds, double a, double b) { return std::isunordered(a, b) ? NAN : holds ? 1.0 : 0.0; }

HWY_INLINE void sum(Rows rows, std::span<double> out) {
    double* HWY_RESTRICT to = out.data();
    std::copy_n(rows[0], out.size(), to);
    std::size_t next = 1;
    for (; next + 4 <= rows.size(); next += 4) {
        const Rows four = rows.subspan(next, 4);
        for (std::size_t i = 0; i < out.size(); ++i) to[i] = to[i] + four[0][i] + four[1][i] + four[2][i] + four[3][i];
    }
    for (; next < rows.size(); ++next) {
        for (std::size_t i = 0; i < out.size(); ++i) to[i] += rows[next][i];
    }
}

HWY_INLINE void choose(Rows rows, std::span<double> out) {
    double* HWY_RESTRICT to = out.data();
    for (std::size_t i = 0; i < out.size(); ++i) {
        const double condition = rows[0][i];
        const double yes = rows[1][i];
        const double no = rows[2][i];
        to[i] = std::isnan(condition) ? condition : condition != 0 ? yes : no;
    }
}

/// A whole number, or one with no more binary digits than a float holds.
HWY_INLINE bool is_round(double x) {
    return x == std::floor(x) || (std::bit_cast<std::uint64_t>(x) & 0x1FFF'FFFF) == 0;
}

HWY_INLINE void power(Rows rows, std::span<double> out) {
    vector_math::log({rows[0], out.size()}, out);
    for (std::size_t i = 0; i < out.size(); ++i) out[i] *= rows[1][i];
    vector_math::exp(out, out);
    // Negative bases need std::pow, and a power of a round number, such as 0.25^1.5, must be exact to meet a threshold.
    for (std::size_t i = 0; i < out.size(); ++i) {
        const double exponent = rows[1][i];
        if (std::isnan(out[i]) || exponent == std::floor(exponent) || is_round(rows[0][i])) {
            out[i] = std::isunordered(rows[0][i], exponent) ? NAN : std::pow(rows[0][i], exponent);
        }
    }
}

}  // namespace

void apply_to_rows(Op op, Rows rows, std::span<double> out) {
    const std::span<const double> first(rows[0], out.size());
    // clang-format off
    switch (op) {
        case Op::negate:     return each(rows, out, [](double a, double) HWY_ATTR { return -a; });
        case Op::sqrt:       return each(rows, out, [](double a, double) HWY_ATTR { return std::sqrt(a); });
        case Op::abs:        return each(rows, out, [](double a, double) HWY_ATTR { return std::abs(a); });
        case Op::add:        return each(rows, out, [](double a, double b) HWY_ATTR { return a + b; });
        case Op::subtract:   return each(rows, out, [](double a, double b) HWY_ATTR { return a - b; });
        case Op::multiply:   return each(rows, out, [](double a, double b) HWY_ATTR { return a * b; });
        case Op::divide:     return each(rows, out, [](double a, double b) HWY_ATTR { return a / b; });
        case Op::min:        return each(rows, out, [](double a, double b) HWY_ATTR { return std::isnan(a) ? a : a < b ? a : b; });
        case Op::max:        return each(rows, out, [](double a, double b) HWY_ATTR { return std::isnan(a) ? a : a > b ? a : b; });
        case Op::less:       return each(rows, out, [](double a, double b) HWY_ATTR { return truth(a < b, a, b); });
        case Op::less_equal: return each(rows, out, [](double a, double b) HWY_ATTR { return truth(a <= b, a, b); });
        case Op::equal:      return each(rows, out, [](double a, double b) HWY_ATTR { return truth(a == b, a, b); });
        case Op::not_equal:  return each(rows, out, [](double a, double b) HWY_ATTR { return truth(a != b, a, b); });
        case Op::guarded:    return each(rows, out, [](double a, double b) HWY_ATTR { return a < b || (b > 0 && std::isnan(a)) ? b : a; });
        case Op::exp:        return vector_math::exp(first, out);
        case Op::log:        return vector_math::log(first, out);
        case Op::sin:        return vector_math::sin(first, out);
        case Op::cos:        return vector_math::cos(first, out);
        case Op::power:      return power(rows, out);
        case Op::choose:     return choose(rows, out);
        case Op::sum:        return sum(rows, out);
        case Op::store:
        case Op::constant:
        case Op::input:      return;
        default:             std::transform(first.begin(), first.end(), out.begin(), scalar_function(op).value);
    }
    // clang-format on
}

}  // namespace rarely::models::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rarely::models {

HWY_EXPORT(apply_to_rows);

void apply(Op op, std::span<const double* const> operands, std::span<double> out) {
    HWY_DYNAMIC_DISPATCH(apply_to_rows)(op, operands, out);
}

}  // namespace rarely::models
#endif
