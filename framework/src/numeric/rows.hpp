#pragma once

#include <array>
#include <cstddef>
#include <span>

/// Arithmetic on rows of numbers, in vector instructions. Rows of one call have one length, and an output may be one of
/// the inputs.
namespace rarely::rows {

using In = std::span<const double>;
using Out = std::span<double>;

/// out = offset + scale * x
void affine(In x, double scale, double offset, Out out);
/// out = a * x + b * y
void combine(double a, In x, double b, In y, Out out);
/// sum += scale * x
inline void add(double scale, In x, Out sum) { combine(scale, x, 1, sum, sum); }
/// sum += scale * x^2
void add_square(double scale, In x, Out sum);
/// out = x * y
void multiply(In x, In y, Out out);
/// Copies rows of `width` numbers into rows that begin `stride` apart.
void scatter(In source, std::size_t width, double* target, std::size_t stride);
/// out = 1 / x where key >= level, and 0 elsewhere
void invert_where(In key, double level, In x, Out out);
/// sum += amount, wherever key >= level
void add_where(In key, double level, double amount, Out sum);
/// target = source, wherever key >= level. They may hold several rows, each with the same key.
void copy_where(In key, double level, In source, Out target);
/// out = values[the count of steps below x], for rising steps
void staircase(In x, In steps, In values, Out out);

/// One entry of a sparse vector.
struct Coefficient {
    std::size_t index = 0;
    double value = 0;
};
/// out = the sum of value * (row `index`), for rows that begin `stride` apart
void gather_rows(std::span<const Coefficient> terms, const double* first_row, std::size_t stride, Out out);
struct FourCoefficients {
    std::size_t index = 0;
    std::array<double, 4> values = {};
};
/// The same for four sums at once, which follow each other in `out`. Each row is then read only once.
void gather_four(std::span<const FourCoefficients> terms, const double* first_row, std::size_t stride, Out out);
/// row `index` += value * x, for each term
void spread_row(std::span<const Coefficient> terms, In x, double* first_row, std::size_t stride);

double sum(In x);
double dot(In x, In y);
std::size_t count_at_least(In x, double level);
bool has_nan(In x);

struct Moments {
    double first = 0;
    double second = 0;
};
/// The sums of weight * x and of weight * x^2.
Moments moments(In x, In weights);
/// The sum of (x - centre)^2.
double squares_about(In x, double centre);

/// A normal law with a spread of its own on each side of its median; a failure region has one sharp edge.
struct TwoPiece {
    double median = 0;
    double below = 1;
    double above = 1;
};
/// Turns standard normal variates into variates of the law.
void warp(const TwoPiece& law, In z, Out out);
/// sum += log(the law's density / the standard normal density)
void add_log_density_ratio(const TwoPiece& law, In x, Out sum);

}  // namespace rarely::rows
