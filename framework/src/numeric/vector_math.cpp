#include "rarely/vector_math.hpp"

#include <cmath>
#include <limits>

#include "numeric/normal.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numeric/vector_math.cpp"
#include <hwy/foreach_target.h>

// Highway wants its own headers after foreach_target.h.
#include <hwy/contrib/math/math-inl.h>

#include "numeric/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace rarely::HWY_NAMESPACE {
namespace {

/// The few lanes outside a vector formula's range go through <cmath>.
HWY_NOINLINE Reals mend_lanes(Reals x, Reals result, double low, double high, double (*exact)(double)) {
    std::array<double, max_lanes> arguments{};
    std::array<double, max_lanes> results{};
    hn::StoreU(x, reals, arguments.data());
    hn::StoreU(result, reals, results.data());
    for (std::size_t i = 0; i < hn::Lanes(reals); ++i) {
        if (!(arguments[i] >= low && arguments[i] <= high)) results[i] = exact(arguments[i]);
    }
    return hn::LoadU(reals, results.data());
}

template <Reals Fast(Reals)>
HWY_INLINE Pair within(Pair x, double low, double high, double (*exact)(double)) {
    const auto first = hn::And(hn::Ge(x[0], all(low)), hn::Le(x[0], all(high)));
    const auto second = hn::And(hn::Ge(x[1], all(low)), hn::Le(x[1], all(high)));
    if (HWY_LIKELY(hn::AllTrue(reals, hn::And(first, second)))) return on_each<Fast>(x);
    return {mend_lanes(x[0], Fast(hn::IfThenElse(first, x[0], all(1))), low, high, exact),
            mend_lanes(x[1], Fast(hn::IfThenElse(second, x[1], all(1))), low, high, exact)};
}

/// exp x for |x| <= 708, as 2^k exp(x - k log 2). Highway's own returns 0 below -104.
HWY_INLINE Reals exp_in_range(Reals x) {
    // A Chebyshev fit, exact to rounding.
    constexpr std::array series{2.5100375832561234e-08,
                                2.7620075879983367e-07,
                                2.7557268480310024e-06,
                                2.4801521322368692e-05,
                                0.00019841269863040545,
                                0.0013888888917196719,
                                0.008333333333330065,
                                0.041666666666624164,
                                0.16666666666666669,
                                0.5000000000000001,
                                1.0,
                                1.0};
    constexpr double rounder = 0x1.8p52;
    const Reals shifted = hn::MulAdd(x, all(std::numbers::log2e), all(rounder));
    const Reals k = hn::Sub(shifted, all(rounder));
    const Reals r = hn::NegMulAdd(k, all(1.9082149292705877e-10), hn::NegMulAdd(k, all(0.6931471803691238), x));
    const Words power = hn::ShiftLeft<52>(hn::BitCast(words, shifted));
    return hn::BitCast(reals, hn::Add(hn::BitCast(words, polynomial(r, series)), power));
}

HWY_INLINE Reals sin_in_range(Reals x) { return hn::Sin(reals, x); }
HWY_INLINE Reals cos_in_range(Reals x) { return hn::Cos(reals, x); }
HWY_INLINE Reals expm1_in_range(Reals x) { return hn::Expm1(reals, x); }

HWY_INLINE Pair exp_lanes(Pair x) {
    const auto usual = hn::And(hn::Le(hn::Abs(x[0]), all(708)), hn::Le(hn::Abs(x[1]), all(708)));
    if (HWY_LIKELY(hn::AllTrue(reals, usual))) return on_each<exp_in_range>(x);
    // Weights of samples that miss the event are exp(-inf), which is too common for the slow route.
    const auto first = hn::Lt(x[0], all(-746));
    const auto second = hn::Lt(x[1], all(-746));
    const Pair result =
        within<exp_in_range>({hn::IfThenZeroElse(first, x[0]), hn::IfThenZeroElse(second, x[1])}, -708, 708, std::exp);
    return {hn::IfThenZeroElse(first, result[0]), hn::IfThenZeroElse(second, result[1])};
}

HWY_INLINE Pair log_lanes(Pair x) {
    using Limits = std::numeric_limits<double>;
    return within<log_of_normal_number>(x, Limits::min(), Limits::max(), std::log);
}

HWY_INLINE Pair sin_lanes(Pair x) { return within<sin_in_range>(x, -30000, 30000, std::sin); }
HWY_INLINE Pair cos_lanes(Pair x) { return within<cos_in_range>(x, -30000, 30000, std::cos); }
HWY_INLINE Pair expm1_lanes(Pair x) { return within<expm1_in_range>(x, -100, 700, std::expm1); }

/// P(Z > a) = exp(-a^2 / 2) t P(2t - 1) with t = 4 / (4 + a). P interpolates that identity at 21 Chebyshev points.
HWY_INLINE Reals tail_factor(Reals a) {
    constexpr std::array interpolant{1.278143220891555e-09,  -3.3659965819900942e-09, -1.2185496632896724e-08,
                                     3.7475599258738944e-08, 5.473837171891882e-08,   -2.533267563973952e-07,
                                     -1.455575026435933e-07, 1.4784554823996759e-06,  1.723223225066509e-07,
                                     -8.785484270999534e-06, -4.7453696219062773e-07, 5.777356512143547e-05,
                                     3.333549926714291e-05,  -0.00040770459284037277, -0.0008699230151861008,
                                     0.001885047240597454,   0.015099143717598532,    0.04663046448991024,
                                     0.09678435018568543,    0.15197416049297366,     0.1888212826039373};
    const Reals t = hn::Div(all(4), hn::Add(all(4), a));
    return hn::Mul(t, polynomial(hn::MulSub(t, all(2), all(1)), interpolant));
}

HWY_INLINE Reals tail_lanes(Reals score) {
    const Reals a = hn::Min(hn::Abs(score), all(max_score));
    return hn::Mul(exp_in_range(hn::Mul(hn::Mul(a, a), all(-0.5))), tail_factor(a));
}

HWY_INLINE Reals signed_tail_lanes(Reals score) { return hn::CopySignToAbs(tail_lanes(score), score); }

HWY_INLINE Reals hazard_lanes(Reals signed_tail) {
    const Reals tail = hn::Abs(signed_tail);
    const auto upper = hn::Gt(signed_tail, all(0));
    const Reals survival = hn::IfThenElse(upper, tail, hn::Sub(all(1), tail));
    // Adding back what 1 - tail rounded away keeps the digits of a tiny hazard.
    const Reals lost = hn::IfThenZeroElse(upper, hn::Sub(tail, hn::Sub(all(1), survival)));
    return hn::Sub(lost, log_of_normal_number(survival));
}

/// t = sqrt(-2 log(the nearer tail)), with the sign of the quantile.
HWY_INLINE Reals signed_root_lanes(Reals chance) {
    const Reals tail = hn::Max(hn::Min(chance, hn::Sub(all(1), chance)), all(1e-307));
    return hn::CopySignToAbs(hn::Sqrt(hn::Mul(all(-2), log_of_normal_number(tail))), hn::Sub(all(0.5), chance));
}

/// The quantile is (t - sqrt(2 log 2)) times a rational function of t, a fit that is exact to rounding.
HWY_INLINE Reals quantile_lanes(Reals signed_root) {
    constexpr std::array above{5.997412813785307e-09, 1.2676107680227844e-06, 7.882765840254297e-05,
                               0.0020751859219094388, 0.02770839427865699,    0.21048231962737685,
                               0.9686591129700198,    2.7303254840889117,     4.54541195996465,
                               4.050996187637104,     1.475664626635605};
    constexpr std::array below{5.99739837748928e-09,
                               1.2605642287750892e-06,
                               7.73862913378645e-05,
                               0.0019910375577951627,
                               0.025710675307096163,
                               0.18746759208598576,
                               0.8238066759929176,
                               2.2034247179364956,
                               3.463511758058829,
                               2.909245232369067,
                               1.0};
    const Reals t = hn::Sub(hn::Abs(signed_root), all(1.1774100225154747));
    return hn::CopySign(hn::Div(hn::Mul(t, polynomial(t, above)), polynomial(t, below)), signed_root);
}

/// A processor overlaps two short loops far better than one long one. The pieces stay in the nearest cache.
template <Reals First(Reals), Reals Second(Reals)>
HWY_INLINE void in_two_passes(std::span<const double> x, std::span<double> out) {
    constexpr std::size_t piece = 1024;
    for (std::size_t first = 0; first < x.size(); first += piece) {
        const auto part = out.subspan(first, std::min(piece, x.size() - first));
        transform<on_each<First>>(x.subspan(first, part.size()), part);
        transform<on_each<Second>>(part, part);
    }
}

}  // namespace

void upper_quantile_of(std::span<const double> x, std::span<double> out) {
    in_two_passes<signed_root_lanes, quantile_lanes>(x, out);
}
void exp_of(std::span<const double> x, std::span<double> out) { transform<exp_lanes>(x, out); }
void add_exp_of(std::span<const double> x, std::span<double> sum) {
    const std::size_t lanes = hn::Lanes(reals);
    std::size_t i = 0;
    for (; i + lanes <= x.size(); i += lanes) {
        const Reals held = hn::Min(hn::Max(hn::LoadU(reals, &x[i]), all(-700)), all(700));
        hn::StoreU(hn::Add(hn::LoadU(reals, &sum[i]), exp_in_range(held)), reals, &sum[i]);
    }
    for (; i < x.size(); ++i) sum[i] += std::exp(std::clamp(x[i], -700.0, 700.0));
}
void log_of(std::span<const double> x, std::span<double> out) { transform<log_lanes>(x, out); }
void sin_of(std::span<const double> x, std::span<double> out) { transform<sin_lanes>(x, out); }
void cos_of(std::span<const double> x, std::span<double> out) { transform<cos_lanes>(x, out); }
void expm1_of(std::span<const double> x, std::span<double> out) { transform<expm1_lanes>(x, out); }
void tail_of(std::span<const double> x, std::span<double> out) { transform<on_each<tail_lanes>>(x, out); }
void hazard_of(std::span<const double> x, std::span<double> out) {
    in_two_passes<signed_tail_lanes, hazard_lanes>(x, out);
}

}  // namespace rarely::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rarely {

HWY_EXPORT(exp_of);
HWY_EXPORT(add_exp_of);
HWY_EXPORT(log_of);
HWY_EXPORT(sin_of);
HWY_EXPORT(cos_of);
HWY_EXPORT(expm1_of);
HWY_EXPORT(tail_of);
HWY_EXPORT(hazard_of);
HWY_EXPORT(upper_quantile_of);

namespace vector_math {

void exp(std::span<const double> x, std::span<double> out) { HWY_DYNAMIC_DISPATCH(exp_of)(x, out); }
void add_exp(std::span<const double> x, std::span<double> sum) { HWY_DYNAMIC_DISPATCH(add_exp_of)(x, sum); }
void log(std::span<const double> x, std::span<double> out) { HWY_DYNAMIC_DISPATCH(log_of)(x, out); }
void sin(std::span<const double> x, std::span<double> out) { HWY_DYNAMIC_DISPATCH(sin_of)(x, out); }
void cos(std::span<const double> x, std::span<double> out) { HWY_DYNAMIC_DISPATCH(cos_of)(x, out); }
void expm1(std::span<const double> x, std::span<double> out) { HWY_DYNAMIC_DISPATCH(expm1_of)(x, out); }
void normal_tail(std::span<const double> scores, std::span<double> out) { HWY_DYNAMIC_DISPATCH(tail_of)(scores, out); }
void normal_hazard(std::span<const double> scores, std::span<double> out) {
    HWY_DYNAMIC_DISPATCH(hazard_of)(scores, out);
}
void normal_upper_quantile(std::span<const double> chances, std::span<double> out) {
    HWY_DYNAMIC_DISPATCH(upper_quantile_of)(chances, out);
}

}  // namespace vector_math
}  // namespace rarely
#endif
