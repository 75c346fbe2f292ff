#include <boost/math/distributions/beta.hpp>
#include <boost/math/distributions/binomial.hpp>
#include <boost/math/distributions/extreme_value.hpp>
#include <boost/math/distributions/gamma.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/pareto.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <boost/math/distributions/rayleigh.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/distributions/triangular.hpp>
#include <boost/math/distributions/weibull.hpp>
#include <catch2/catch.hpp>

#include "rarely/distribution.hpp"
#include "support/known.hpp"

using namespace rarely;
namespace math = boost::math;

namespace {

/// A law, with its tails and mean from another source.
struct Reference {
    Distribution law;
    std::function<double(double)> cdf;
    std::function<double(double)> survival;
    double mean;
};

template <class Other>
Reference like(Distribution law, Other other) {
    return {std::move(law), [=](double x) { return cdf(other, x); },
            [=](double x) { return cdf(complement(other, x)); }, mean(other)};
}

/// A law of maxima, by the mean count of values above x.
Reference maximum(Distribution law, const std::function<double(double)>& count, double mean) {
    return {std::move(law), [=](double x) { return std::exp(-count(x)); },
            [=](double x) { return -std::expm1(-count(x)); }, mean};
}

std::vector<Reference> continuous_laws() {
    using test::normal_tail;
    const double kept = normal_tail(8);
    return {
        like(laws::normal(3, 2), math::normal(3, 2)),
        like(laws::lognormal_of_log(1, 0.5), math::lognormal(1, 0.5)),
        like(laws::exponential(4), math::weibull(1, 0.25)),
        like(laws::gamma(0.3, 2), math::gamma_distribution<>(0.3, 2)),
        like(laws::gamma(25, 2), math::gamma_distribution<>(25, 2)),
        like(laws::weibull(0.5, 3), math::weibull(0.5, 3)),
        like(laws::gumbel(10, 2), math::extreme_value(10, 2)),
        like(laws::rayleigh(1.2), math::rayleigh(1.2)),
        like(laws::student_t(4), math::students_t(4)),
        like(laws::student_t(300), math::students_t(300)),
        maximum(
            laws::gev(3, 2, 0.5), [](double x) { return std::pow((x + 1) / 4, -2); },
            4 * std::sqrt(std::numbers::pi) - 1),
        maximum(
            laws::gev(-1, 1, -1), [](double x) { return -x; }, -1),
        maximum(
            laws::gev(0, 1, 1e-3), [](double x) { return std::pow(1 + x / 1000, -1000); },
            1000 * (std::tgamma(0.999) - 1)),
        maximum(
            laws::frechet(2, 3), [](double x) { return 9 / (x * x); }, 3 * std::sqrt(std::numbers::pi)),
        like(laws::triangular(0, 1, 4), math::triangular(0, 1, 4)),
        like(laws::triangular(0, 4, 4), math::triangular(0, 4, 4)),
        like(laws::beta(2, 5), math::beta_distribution<>(2, 5)),
        like(laws::beta(0.5, 0.7), math::beta_distribution<>(0.5, 0.7)),
        like(laws::pareto(2.5, 3), math::pareto(3, 2.5)),
        {laws::uniform(0, 8), [](double x) { return x / 8; }, [](double x) { return 1 - x / 8; }, 4},
        {laws::lomax(2, 1), [](double x) { return x * (2 + x) / ((1 + x) * (1 + x)); },
         [](double x) { return std::pow(1 + x, -2); }, 1},
        {laws::truncated(laws::normal(0, 1), 8), [=](double x) { return 1 - normal_tail(x) / kept; },
         [=](double x) { return normal_tail(x) / kept; }, std::exp(-32) / std::sqrt(2 * std::numbers::pi) / kept},
    };
}

}  // namespace

TEST_CASE("Each continuous law maps normal scores to its own quantiles, out to 1e-268") {
    for (const Reference& reference : continuous_laws()) {
        CAPTURE(reference.law->describe());
        CHECK(reference.law->mean() == Approx(reference.mean).epsilon(1e-7));
        for (const double score : {-35.0, -20.3, -8.1, -3.0, -0.4, 0.0, 0.9, 2.2, 6.0, 11.7, 21.0, 35.0}) {
            CAPTURE(score);
            double x = 0;
            reference.law->from_normal({&score, 1}, {&x, 1});
            // The tail probability must lie between those of the values just around x.
            const auto& tail = score > 0 ? reference.survival : reference.cdf;
            const double margin = 1e-9 * std::abs(x) + 1e-300;
            const double low = tail(std::max(x - margin, reference.law->quantile(0)));
            const double high = tail(std::min(x + margin, reference.law->upper_quantile(0)));
            const double wanted = test::normal_tail(std::abs(score));
            CHECK(wanted >= std::min(low, high) * (1 - 1e-8));
            CHECK(wanted <= std::max(low, high) * (1 + 1e-8));
            CHECK((score > 0 ? reference.law->survival(x) : reference.law->cdf(x)) ==
                  Approx(tail(x)).epsilon(1e-7).margin(1e-15));
        }
    }
}

TEST_CASE("Each continuous law draws from itself") {
    Stream stream(1);
    std::vector<double> x(20'000);
    for (const Reference& reference : continuous_laws()) {
        CAPTURE(reference.law->describe());
        reference.law->draw(stream, x);
        std::sort(x.begin(), x.end());
        double distance = 0;
        for (std::size_t i = 0; i < x.size(); i += 10)
            distance = std::max(distance,
                                std::abs(reference.cdf(x[i]) - static_cast<double>(i) / static_cast<double>(x.size())));
        // Kolmogorov's bound, for a false alarm once in 100,000.
        CHECK(distance < 2.47 / std::sqrt(x.size()));
    }
}

TEST_CASE("Discrete laws keep their far tails") {
    const Distribution counts = laws::poisson(3.5);
    for (const double k : {0, 3, 10, 40, 120})
        CHECK(counts->survival(k) / cdf(complement(math::poisson(3.5), k)) == Approx(1).epsilon(1e-9));
    for (const double k : {0, 5, 19})
        CHECK(laws::binomial(20, 0.004)->survival(k) / cdf(complement(math::binomial(20, 0.004), k)) ==
              Approx(1).epsilon(1e-9));
    const Distribution rare = laws::bernoulli(1e-200);
    CHECK(rare->upper_quantile(0.9e-200) == 1);
    CHECK(rare->upper_quantile(1.1e-200) == 0);
    const Distribution mixed = laws::categorical({5, -1, 5, 2}, {0.1, 0.3, 0.6, 0});
    CHECK(mixed->atoms().size() == 2);
    CHECK(mixed->mean() == Approx(3.2));
}

TEST_CASE("Each family's likelihood ratio undoes its tilt, and its update finds the member again") {
    Stream stream(5);
    for (const Distribution& law :
         {laws::exponential(2), laws::weibull(1.7, 2), laws::lomax(4, 1), laws::pareto(5, 2), laws::gamma(3, 2),
          laws::poisson(4), laws::bernoulli(0.1), laws::categorical({0, 1, 7}, {0.8, 0.15, 0.05})}) {
        CAPTURE(law->describe());
        const auto family = law->family();
        Family::Parameters member = family->nominal();
        for (double& value : member) value = member.size() == 1 ? 1.5 * value : 1 / static_cast<double>(member.size());
        std::vector<double> x(100'000);
        std::vector<double> log_ratios(x.size());
        family->draw(member, stream, x);
        family->add_log_ratio(member, x, log_ratios);
        const auto count = static_cast<double>(x.size());
        double mean = 0;
        double square = 0;
        for (std::size_t i = 0; i < x.size(); ++i) {
            mean += x[i] * std::exp(log_ratios[i]) / count;
            square += std::pow(x[i] * std::exp(log_ratios[i]), 2) / count;
        }
        CHECK(std::abs(mean - law->mean()) < 4 * std::sqrt((square - mean * mean) / count));
        CHECK(family->update(x, std::vector(x.size(), 1 / count))[0] == Approx(member[0]).epsilon(0.02));
    }
}
