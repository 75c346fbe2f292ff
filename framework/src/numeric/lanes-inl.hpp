// Helpers for the Highway kernels. Highway includes this file once for each instruction set, hence the toggling guard.
#if defined(RARELY_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef RARELY_LANES_INL
#undef RARELY_LANES_INL
#else
#define RARELY_LANES_INL
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

HWY_BEFORE_NAMESPACE();
namespace rarely::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

inline constexpr std::size_t max_lanes = 8;
inline constexpr hn::CappedTag<double, max_lanes> reals;
inline constexpr hn::CappedTag<std::uint64_t, max_lanes> words;
using Reals = hn::Vec<decltype(reals)>;
using Words = hn::Vec<decltype(words)>;

HWY_INLINE Reals all(double value) { return hn::Set(reals, value); }

/// The sum of the `Terms` terms from the power `From` on, over x^From. `squares` holds x, x^2, x^4 and so on.
template <std::size_t From, std::size_t Terms, std::size_t Count>
HWY_INLINE Reals estrin(const std::array<Reals, 5>& squares, const std::array<double, Count>& coefficients) {
    if constexpr (Terms == 1) {
        return all(coefficients[Count - 1 - From]);
    } else {
        constexpr std::size_t low = std::bit_floor(Terms - 1);
        return hn::MulAdd(estrin<From + low, Terms - low>(squares, coefficients), squares[std::countr_zero(low)],
                          estrin<From, low>(squares, coefficients));
    }
}

/// The highest power comes first. Estrin's scheme waits on far fewer products in a row than Horner's. The constant is
/// added last, which keeps the rounding as small.
template <std::size_t Count>
HWY_INLINE Reals polynomial(Reals x, const std::array<double, Count>& coefficients) {
    std::array<Reals, 5> squares{x, x, x, x, x};
#pragma GCC unroll 4
    for (std::size_t i = 1; i < squares.size(); ++i) squares[i] = hn::Mul(squares[i - 1], squares[i - 1]);
    return hn::MulAdd(estrin<1, Count - 1>(squares, coefficients), x, all(coefficients.back()));
}

/// log x for a positive, normal, finite x. With x = 2^e m and s = (m - 1) / (m + 1), log m = 2 atanh s.
HWY_INLINE Reals log_of_normal_number(Reals x) {
    // A Chebyshev fit in s^2, exact to rounding.
    constexpr std::array series{0.07308224842521703, 0.07665860800278021, 0.09091444562630861, 0.1111110556739754,
                                0.14285714312987743, 0.19999999999949752, 0.3333333333333335,  1.0};
    constexpr std::uint64_t one = 0x3FF0000000000000;
    constexpr std::uint64_t root_half = 0x3FE6A09E667F3BCD;
    const Words bits = hn::BitCast(words, x);
    const Words exponent = hn::ShiftRight<52>(hn::Add(bits, hn::Set(words, one - root_half)));
    const Reals m = hn::BitCast(reals, hn::Add(hn::Sub(bits, hn::ShiftLeft<52>(exponent)), hn::Set(words, one)));
    const Reals e = hn::Sub(hn::Or(hn::BitCast(reals, exponent), all(0x1p52)), all(0x1p52 + 1023));
    const Reals s = hn::Div(hn::Sub(m, all(1)), hn::Add(m, all(1)));
    return hn::MulAdd(e, all(0.6931471805599453), hn::Mul(hn::Add(s, s), polynomial(hn::Mul(s, s), series)));
}

using Pair = std::array<Reals, 2>;

template <Reals Function(Reals)>
HWY_INLINE Pair on_each(Pair x) {
    return {Function(x[0]), Function(x[1])};
}

/// Applies a function to a span of any length. It takes two vectors at once, so that one is worked on while the other
/// waits for a result.
template <Pair Function(Pair)>
HWY_INLINE void transform(std::span<const double> x, std::span<double> out) {
    const std::size_t lanes = hn::Lanes(reals);
    const auto whole_pairs = [lanes](const double* from, double* to, std::size_t count) HWY_ATTR {
        for (std::size_t i = 0; i < count; i += 2 * lanes) {
            const Pair result = Function({hn::LoadU(reals, from + i), hn::LoadU(reals, from + i + lanes)});
            hn::StoreU(result[0], reals, to + i);
            hn::StoreU(result[1], reals, to + i + lanes);
        }
    };
    const std::size_t left = x.size() % (2 * lanes);
    whole_pairs(x.data(), out.data(), x.size() - left);
    if (left == 0) return;
    std::array<double, 2 * max_lanes> rest{};
    rest.fill(x.back());
    std::copy_n(x.last(left).data(), left, rest.data());
    whole_pairs(rest.data(), rest.data(), 2 * lanes);
    std::copy_n(rest.data(), left, &out[x.size() - left]);
}

}  // namespace rarely::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
