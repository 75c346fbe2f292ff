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

/// Horner's rule, with the highest power first.
template <std::size_t Count>
HWY_INLINE Reals polynomial(Reals x, const std::array<double, Count>& coefficients) {
    Reals sum = all(coefficients[0]);
#pragma GCC unroll 32
    for (std::size_t i = 1; i < Count; ++i) sum = hn::MulAdd(sum, x, all(coefficients[i]));
    return sum;
}

/// log x for a positive, normal, finite x. With x = 2^e m and s = (m - 1) / (m + 1), log m = 2 atanh s.
HWY_INLINE Reals log_of_normal_number(Reals x) {
    constexpr std::array series{1. / 21, 1. / 19, 1. / 17, 1. / 15, 1. / 13, 1. / 11,
                                1. / 9,  1. / 7,  1. / 5,  1. / 3,  1.};
    constexpr std::uint64_t one = 0x3FF0000000000000;
    constexpr std::uint64_t root_half = 0x3FE6A09E667F3BCD;
    const Words bits = hn::BitCast(words, x);
    const Words exponent = hn::ShiftRight<52>(hn::Add(bits, hn::Set(words, one - root_half)));
    const Reals m = hn::BitCast(reals, hn::Add(hn::Sub(bits, hn::ShiftLeft<52>(exponent)), hn::Set(words, one)));
    const Reals e = hn::Sub(hn::Or(hn::BitCast(reals, exponent), all(0x1p52)), all(0x1p52 + 1023));
    const Reals s = hn::Div(hn::Sub(m, all(1)), hn::Add(m, all(1)));
    return hn::MulAdd(e, all(0.6931471805599453), hn::Mul(hn::Add(s, s), polynomial(hn::Mul(s, s), series)));
}

/// Applies a function of whole vectors to a span of any length.
template <Reals Function(Reals)>
HWY_INLINE void transform(std::span<const double> x, std::span<double> out) {
    const std::size_t lanes = hn::Lanes(reals);
    std::size_t i = 0;
    for (; i + lanes <= x.size(); i += lanes) hn::StoreU(Function(hn::LoadU(reals, &x[i])), reals, &out[i]);
    if (i == x.size()) return;
    std::array<double, max_lanes> rest{1, 1, 1, 1, 1, 1, 1, 1};
    std::copy_n(&x[i], x.size() - i, rest.data());
    hn::StoreU(Function(hn::LoadU(reals, rest.data())), reals, rest.data());
    std::copy_n(rest.data(), x.size() - i, &out[i]);
}

}  // namespace rarely::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
