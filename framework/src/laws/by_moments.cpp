#include "laws/by_moments.hpp"

#include <numbers>

#include "laws/checks.hpp"
#include "numeric/special.hpp"

namespace rarely::laws {
namespace {

/// The power k, between 0 and `limit`, at which a standard exponential variate's E^k has this sd / mean. Its moments
/// are E[E^k] = Gamma(1 + k).
double power_with_spread(double cov, double limit) {
    if (!(cov >= 1e-5 && cov <= 1e3)) throw BadParameter("for this law, sd / mean must lie between 1e-5 and 1000");
    double near = 0;
    double far = limit;
    for (int step = 0; step < 100; ++step) {
        const double k = (near + far) / 2;
        (special::log_gamma(1 + 2 * k) - 2 * special::log_gamma(1 + k) < std::log1p(cov * cov) ? near : far) = k;
    }
    return near;
}

}  // namespace

Distribution gamma_with(double mean, double sd) { return gamma((mean / sd) * (mean / sd), sd * (sd / mean)); }

Distribution weibull_with(double mean, double sd) {
    const double power = power_with_spread(sd / mean, 20);
    return weibull(1 / power, mean / std::tgamma(1 + power));
}

Distribution frechet_with(double mean, double sd) {
    const double power = power_with_spread(sd / mean, -0.5);
    return frechet(-1 / power, mean / std::tgamma(1 + power));
}

Distribution gumbel_with(double mean, double sd) {
    const double scale = sd * std::sqrt(6) / std::numbers::pi;
    return gumbel(mean - std::numbers::egamma * scale, scale);
}

Distribution uniform_with(double mean, double sd) {
    return uniform(mean - std::numbers::sqrt3 * sd, mean + std::numbers::sqrt3 * sd);
}

Distribution student_t_with(double df, double mean, double sd) {
    if (df <= 2) throw BadParameter("with df of 2 or less there is no sd; give 'location' and 'scale'");
    return shifted(student_t(df, sd * std::sqrt(1 - 2 / df)), mean);
}

Distribution beta_with(double mean, double sd, double min, double max) {
    require_range(min, max);
    const double total = (mean - min) * (max - mean) / (sd * sd) - 1;
    if (!(total > 0)) throw BadParameter(fmt::format("no law from {} to {} has this mean and sd", min, max));
    return beta(total * (mean - min) / (max - min), total * (max - mean) / (max - min), min, max);
}

}  // namespace rarely::laws
