#include "numeric/rows.hpp"

#include <cmath>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numeric/rows.cpp"
#include <hwy/foreach_target.h>

#include "numeric/lanes-inl.hpp"

// The elementwise loops are plain C++, which the compiler vectorises for each of Highway's targets. It may not reorder
// a sum, so the sums use Highway's operations.
HWY_BEFORE_NAMESPACE();
namespace rarely::HWY_NAMESPACE {

using rows::In;
using rows::Out;

void affine(In x, double scale, double offset, Out out) {
    for (std::size_t i = 0; i < x.size(); ++i) out[i] = offset + scale * x[i];
}

void combine(double a, In x, double b, In y, Out out) {
    for (std::size_t i = 0; i < x.size(); ++i) out[i] = a * x[i] + b * y[i];
}

/// Calls `step` with the start of each run of `Run` vectors, then of each vector, and then of each single number.
/// Its second argument has as many elements as there are vectors, and its third is their type.
template <std::size_t Run = 4, class Step>
HWY_INLINE void in_strips(std::size_t count, const Step& step) {
    const std::size_t lanes = hn::Lanes(reals);
    std::size_t i = 0;
    for (; i + Run * lanes <= count; i += Run * lanes) step(i, std::make_index_sequence<Run>(), reals);
    for (; i + lanes <= count; i += lanes) step(i, std::make_index_sequence<1>(), reals);
    for (; i < count; ++i) step(i, std::make_index_sequence<1>(), hn::CappedTag<double, 1>());
}

void gather_rows(std::span<const rows::Coefficient> terms, const double* first_row, std::size_t stride, Out out) {
    in_strips(out.size(), [&]<std::size_t... K>(std::size_t i, std::index_sequence<K...>, auto d) HWY_ATTR {
        std::array sums{(static_cast<void>(K), hn::Zero(d))...};
        for (const auto& [row, value] : terms) {
            const double* x = first_row + row * stride + i;
            ((sums[K] = hn::MulAdd(hn::Set(d, value), hn::LoadU(d, x + K * hn::Lanes(d)), sums[K])), ...);
        }
        (hn::StoreU(sums[K], d, &out[i + K * hn::Lanes(d)]), ...);
    });
}

void gather_four(std::span<const rows::FourCoefficients> terms, const double* first_row, std::size_t stride, Out out) {
    const std::size_t count = out.size() / 4;
    // The sums must stay in registers, of which only AVX-512 has 32.
    in_strips<HWY_MAX_BYTES == 64 ? 4 : 2>(
        count, [&]<std::size_t... K>(std::size_t i, std::index_sequence<K...>, auto d) HWY_ATTR {
            std::array first{(static_cast<void>(K), hn::Zero(d))...};
            auto second = first;
            auto third = first;
            auto fourth = first;
            for (const auto& [row, values] : terms) {
                const std::array x{hn::LoadU(d, first_row + row * stride + i + K * hn::Lanes(d))...};
                ((first[K] = hn::MulAdd(hn::Set(d, values[0]), x[K], first[K])), ...);
                ((second[K] = hn::MulAdd(hn::Set(d, values[1]), x[K], second[K])), ...);
                ((third[K] = hn::MulAdd(hn::Set(d, values[2]), x[K], third[K])), ...);
                ((fourth[K] = hn::MulAdd(hn::Set(d, values[3]), x[K], fourth[K])), ...);
            }
            (hn::StoreU(first[K], d, &out[i + K * hn::Lanes(d)]), ...);
            (hn::StoreU(second[K], d, &out[count + i + K * hn::Lanes(d)]), ...);
            (hn::StoreU(third[K], d, &out[2 * count + i + K * hn::Lanes(d)]), ...);
            (hn::StoreU(fourth[K], d, &out[3 * count + i + K * hn::Lanes(d)]), ...);
        });
}

void add_where(In key, double level, double amount, Out sum) {
    for (std::size_t i = 0; i < key.size(); ++i) sum[i] += key[i] >= level ? amount : 0;
}

void spread_row(std::span<const rows::Coefficient> terms, In x, double* first_row, std::size_t stride) {
    in_strips(x.size(), [&]<std::size_t... K>(std::size_t i, std::index_sequence<K...>, auto d) HWY_ATTR {
        const std::array parts{hn::LoadU(d, &x[i + K * hn::Lanes(d)])...};
        for (const auto [row, value] : terms) {
            double* sum = first_row + row * stride + i;
            (hn::StoreU(hn::MulAdd(hn::Set(d, value), parts[K], hn::LoadU(d, sum + K * hn::Lanes(d))), d,
                        sum + K * hn::Lanes(d)),
             ...);
        }
    });
}

void add_square(double scale, In x, Out sum) {
    for (std::size_t i = 0; i < x.size(); ++i) sum[i] += scale * x[i] * x[i];
}

void multiply(In x, In y, Out out) {
    for (std::size_t i = 0; i < x.size(); ++i) out[i] = x[i] * y[i];
}

void copy_where(In key, double level, In source, Out target) {
    const std::size_t lanes = hn::Lanes(reals);
    const std::size_t whole = key.size() - key.size() % lanes;
    for (std::size_t row = 0; row < source.size(); row += key.size()) {
        for (std::size_t i = 0; i < whole; i += lanes) {
            const auto taken = hn::Ge(hn::LoadU(reals, &key[i]), all(level));
            hn::StoreU(hn::IfThenElse(taken, hn::LoadU(reals, &source[row + i]), hn::LoadU(reals, &target[row + i])),
                       reals, &target[row + i]);
        }
        for (std::size_t i = whole; i < key.size(); ++i) target[row + i] = (key[i] >= level ? source : target)[row + i];
    }
}

void scatter(In source, std::size_t width, double* target, std::size_t stride) {
    const std::size_t lanes = hn::Lanes(reals);
    for (std::size_t row = 0; row < source.size(); row += width, target += stride) {
        if (width < lanes) std::copy_n(&source[row], width, target);
        // The last vector overlaps the one before it.
        for (std::size_t i = 0; width >= lanes && i < width; i += lanes) {
            const std::size_t at = std::min(i, width - lanes);
            hn::StoreU(hn::LoadU(reals, &source[row + at]), reals, target + at);
        }
    }
}

void invert_where(In key, double level, In x, Out out) {
    for (std::size_t i = 0; i < key.size(); ++i) {
        const double inverse = 1 / x[i];
        out[i] = key[i] >= level ? inverse : 0;
    }
}

void staircase(In x, In steps, In values, Out out) {
    const std::size_t lanes = hn::Lanes(reals);
    std::size_t i = 0;
    for (; steps.size() <= 8 * lanes && i + lanes <= x.size(); i += lanes) {
        const Reals position = hn::LoadU(reals, &x[i]);
        Reals value = all(values[0]);
        for (std::size_t step = 0; step < steps.size(); ++step) {
            value = hn::IfThenElse(hn::Gt(position, all(steps[step])), all(values[step + 1]), value);
        }
        hn::StoreU(value, reals, &out[i]);
    }
    for (; i < x.size(); ++i) out[i] = values[std::lower_bound(steps.begin(), steps.end(), x[i]) - steps.begin()];
}

HWY_INLINE double total(Reals x) { return hn::GetLane(hn::SumOfLanes(reals, x)); }

double sum(In x) {
    const std::size_t lanes = hn::Lanes(reals);
    Reals sums = all(0);
    std::size_t i = 0;
    for (; i + lanes <= x.size(); i += lanes) sums = hn::Add(sums, hn::LoadU(reals, &x[i]));
    double result = total(sums);
    for (; i < x.size(); ++i) result += x[i];
    return result;
}

double dot(In x, In y) {
    const std::size_t lanes = hn::Lanes(reals);
    Reals even = all(0);
    Reals odd = all(0);
    std::size_t i = 0;
    for (; i + 2 * lanes <= x.size(); i += 2 * lanes) {
        even = hn::MulAdd(hn::LoadU(reals, &x[i]), hn::LoadU(reals, &y[i]), even);
        odd = hn::MulAdd(hn::LoadU(reals, &x[i + lanes]), hn::LoadU(reals, &y[i + lanes]), odd);
    }
    double result = total(hn::Add(even, odd));
    for (; i < x.size(); ++i) result += x[i] * y[i];
    return result;
}

std::size_t count_at_least(In x, double level) {
    std::size_t count = 0;
    for (const double value : x) count += value >= level ? 1 : 0;
    return count;
}

rows::Moments moments(In x, In weights) {
    const std::size_t lanes = hn::Lanes(reals);
    Reals first = all(0);
    Reals second = all(0);
    std::size_t i = 0;
    for (; i + lanes <= x.size(); i += lanes) {
        const Reals value = hn::LoadU(reals, &x[i]);
        const Reals weighted = hn::Mul(value, hn::LoadU(reals, &weights[i]));
        first = hn::Add(first, weighted);
        second = hn::MulAdd(weighted, value, second);
    }
    rows::Moments result{total(first), total(second)};
    for (; i < x.size(); ++i) {
        result.first += weights[i] * x[i];
        result.second += weights[i] * x[i] * x[i];
    }
    return result;
}

double squares_about(In x, double centre) {
    const std::size_t lanes = hn::Lanes(reals);
    Reals sums = all(0);
    std::size_t i = 0;
    for (; i + lanes <= x.size(); i += lanes) {
        const Reals gap = hn::Sub(hn::LoadU(reals, &x[i]), all(centre));
        sums = hn::MulAdd(gap, gap, sums);
    }
    double result = total(sums);
    for (; i < x.size(); ++i) result += (x[i] - centre) * (x[i] - centre);
    return result;
}

void warp(rows::TwoPiece law, In z, Out out) {
    for (std::size_t i = 0; i < z.size(); ++i) out[i] = law.median + z[i] * (z[i] > 0 ? law.above : law.below);
}

void add_log_density_ratio(rows::TwoPiece law, In x, Out sum) {
    const double per_above = 1 / law.above;
    const double per_below = 1 / law.below;
    const double log_above = std::log(law.above);
    const double log_below = std::log(law.below);
    for (std::size_t i = 0; i < x.size(); ++i) {
        const double gap = x[i] - law.median;
        const double z = gap * (gap > 0 ? per_above : per_below);
        sum[i] += 0.5 * (x[i] - z) * (x[i] + z) - (gap > 0 ? log_above : log_below);
    }
}

}  // namespace rarely::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rarely {

HWY_EXPORT(affine);
HWY_EXPORT(combine);
HWY_EXPORT(add_square);
HWY_EXPORT(multiply);
HWY_EXPORT(gather_rows);
HWY_EXPORT(gather_four);
HWY_EXPORT(add_where);
HWY_EXPORT(spread_row);
HWY_EXPORT(copy_where);
HWY_EXPORT(scatter);
HWY_EXPORT(invert_where);
HWY_EXPORT(staircase);
HWY_EXPORT(sum);
HWY_EXPORT(dot);
HWY_EXPORT(count_at_least);
HWY_EXPORT(moments);
HWY_EXPORT(squares_about);
HWY_EXPORT(warp);
HWY_EXPORT(add_log_density_ratio);

namespace rows {

void affine(In x, double scale, double offset, Out out) { HWY_DYNAMIC_DISPATCH(affine)(x, scale, offset, out); }
void combine(double a, In x, double b, In y, Out out) { HWY_DYNAMIC_DISPATCH(combine)(a, x, b, y, out); }
void add_square(double scale, In x, Out sum) { HWY_DYNAMIC_DISPATCH(add_square)(scale, x, sum); }
void multiply(In x, In y, Out out) { HWY_DYNAMIC_DISPATCH(multiply)(x, y, out); }
void gather_rows(std::span<const Coefficient> terms, const double* first_row, std::size_t stride, Out out) {
    HWY_DYNAMIC_DISPATCH(gather_rows)(terms, first_row, stride, out);
}
void gather_four(std::span<const FourCoefficients> terms, const double* first_row, std::size_t stride, Out out) {
    HWY_DYNAMIC_DISPATCH(gather_four)(terms, first_row, stride, out);
}
void add_where(In key, double level, double amount, Out sum) {
    HWY_DYNAMIC_DISPATCH(add_where)(key, level, amount, sum);
}
void spread_row(std::span<const Coefficient> terms, In x, double* first_row, std::size_t stride) {
    HWY_DYNAMIC_DISPATCH(spread_row)(terms, x, first_row, stride);
}
void copy_where(In key, double level, In source, Out target) {
    HWY_DYNAMIC_DISPATCH(copy_where)(key, level, source, target);
}
void invert_where(In key, double level, In x, Out out) { HWY_DYNAMIC_DISPATCH(invert_where)(key, level, x, out); }
void staircase(In x, In steps, In values, Out out) { HWY_DYNAMIC_DISPATCH(staircase)(x, steps, values, out); }
void scatter(In source, std::size_t width, double* target, std::size_t stride) {
    HWY_DYNAMIC_DISPATCH(scatter)(source, width, target, stride);
}
double sum(In x) { return HWY_DYNAMIC_DISPATCH(sum)(x); }
double dot(In x, In y) { return HWY_DYNAMIC_DISPATCH(dot)(x, y); }
std::size_t count_at_least(In x, double level) { return HWY_DYNAMIC_DISPATCH(count_at_least)(x, level); }
bool has_nan(In x) { return count_at_least(x, -HUGE_VAL) < x.size(); }
Moments moments(In x, In weights) { return HWY_DYNAMIC_DISPATCH(moments)(x, weights); }
double squares_about(In x, double centre) { return HWY_DYNAMIC_DISPATCH(squares_about)(x, centre); }
void warp(const TwoPiece& law, In z, Out out) { HWY_DYNAMIC_DISPATCH(warp)(law, z, out); }
void add_log_density_ratio(const TwoPiece& law, In x, Out sum) {
    HWY_DYNAMIC_DISPATCH(add_log_density_ratio)(law, x, sum);
}

}  // namespace rows
}  // namespace rarely
#endif
