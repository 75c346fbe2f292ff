#include "numeric/special.hpp"

#include <bit>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include "numeric/normal.hpp"

namespace rarely {
namespace {

namespace policies = boost::math::policies;
constexpr policies::policy<policies::promote_double<false>, policies::overflow_error<policies::ignore_error>> policy;

/// The least x in [0, 1] that passes a monotone test, by bisection on the bits of x.
template <class Test>
double least_passing(const Test& passes) {
    std::uint64_t low = 0;
    auto high = std::bit_cast<std::uint64_t>(1.0);
    while (low < high) {
        const std::uint64_t middle = low + (high - low) / 2;
        if (passes(std::bit_cast<double>(middle))) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return std::bit_cast<double>(low);
}

/// Boost's inverse beta function is slow or wrong below this tail, and for some shapes it gives up well above.
constexpr double remote_tail = 1e-12;

template <class Invert, class Test>
double inverse_of(double tail, const Invert& invert, const Test& passes) {
    if (tail <= remote_tail) return least_passing(passes);
    try {
        return invert();
    } catch (const boost::math::evaluation_error&) {
        return least_passing(passes);
    }
}

}  // namespace

double normal_upper_quantile(double q) {
    if (q <= 0) return HUGE_VAL;
    if (q >= 1) return -HUGE_VAL;
    return std::numbers::sqrt2 * boost::math::erfc_inv(2 * q, policy);
}

namespace special {

double gamma_p(double shape, double x) { return std::isinf(x) ? 1 : boost::math::gamma_p(shape, x, policy); }
double gamma_q(double shape, double x) { return std::isinf(x) ? 0 : boost::math::gamma_q(shape, x, policy); }
double gamma_p_inverse(double shape, double p) {
    return p >= 1 ? HUGE_VAL : boost::math::gamma_p_inv(shape, p, policy);
}
double gamma_q_inverse(double shape, double q) {
    return q <= 0 ? HUGE_VAL : boost::math::gamma_q_inv(shape, q, policy);
}
double log_gamma(double x) { return boost::math::lgamma(x, policy); }

double beta_p(double a, double b, double x) { return boost::math::ibeta(a, b, x, policy); }
double beta_q(double a, double b, double x) { return boost::math::ibetac(a, b, x, policy); }

double beta_p_inverse(double a, double b, double p) {
    return inverse_of(
        p, [&] { return boost::math::ibeta_inv(a, b, p, policy); }, [&](double x) { return beta_p(a, b, x) >= p; });
}

double beta_q_inverse(double a, double b, double q) {
    if (q <= 0) return 1;
    return inverse_of(
        q, [&] { return boost::math::ibetac_inv(a, b, q, policy); }, [&](double x) { return beta_q(a, b, x) <= q; });
}

double student_upper_quantile(double degrees, double q) {
    return quantile(
        complement(boost::math::students_t_distribution<double, std::remove_const_t<decltype(policy)>>(degrees), q));
}

}  // namespace special
}  // namespace rarely
