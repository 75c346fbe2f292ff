#pragma once

#include <limits>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "rarely/stream.hpp"

namespace rarely {

/// A parametric family around an input's own law, with its cross-entropy update. Smoothing averages two parameter
/// vectors, so the average must be a member too. All members are called from several threads at once.
class Family {
public:
    using Parameters = std::vector<double>;

    virtual ~Family() = default;

    /// The parameters of the input's own law.
    virtual Parameters nominal() const = 0;
    virtual void draw(const Parameters& member, Stream& stream, std::span<double> x) const = 0;
    /// Adds log(nominal density / member's density) at each x.
    virtual void add_log_ratio(const Parameters& member, std::span<const double> x, std::span<double> sum) const = 0;
    /// The member of highest weighted likelihood. The weights sum to 1.
    virtual Parameters update(std::span<const double> x, std::span<const double> weights) const = 0;
};

/// A value that a discrete law takes.
struct Atom {
    double value = 0;
    double probability = 0;
};

/// The law of one input. Each tail has its own functions, so that 1e-300 keeps its digits on both sides.
/// All members are called from several threads at once.
class Law {
public:
    Law();
    Law(const Law&) = delete;
    Law& operator=(const Law&) = delete;
    virtual ~Law();

    /// Such as "normal(mean 0, sd 1)".
    virtual std::string describe() const = 0;
    /// P(X <= x).
    virtual double cdf(double x) const = 0;
    /// P(X > x).
    virtual double survival(double x) const = 0;
    /// The least x with cdf(x) >= p. At 0 it is the lower end of the support.
    virtual double quantile(double p) const = 0;
    /// The least x with survival(x) <= q. At 0 it is the upper end of the support.
    virtual double upper_quantile(double q) const = 0;

    /// May be infinite. By default it is found by quadrature.
    virtual double mean() const;
    /// A discrete law's values in rising order; empty for a continuous law. A constant has one.
    virtual std::span<const Atom> atoms() const { return {}; }
    /// What a static model's `ce` samples from; it may refer to this law. Without one, `ce` shifts the normal score.
    virtual std::unique_ptr<Family> family() const { return nullptr; }
    /// Maps standard normal scores to values; `x` may be `scores` itself. By default it interpolates the quantiles.
    virtual void from_normal(std::span<const double> scores, std::span<double> x) const;
    /// Draws from the law itself.
    virtual void draw(Stream& stream, std::span<double> x) const;

private:
    class QuantileTable;
    std::unique_ptr<QuantileTable> table_;
};

using Distribution = std::shared_ptr<const Law>;

/// The built-in laws. Each throws InputError for parameters outside their range.
namespace laws {

Distribution constant(double value);
Distribution normal(double mean, double sd);
/// By the mean and standard deviation of the variable itself.
Distribution lognormal(double mean, double sd);
/// By the mean and standard deviation of its logarithm.
Distribution lognormal_of_log(double log_mean, double log_sd);
Distribution exponential(double rate);
Distribution gamma(double shape, double scale);
Distribution weibull(double shape, double scale);
/// P(X > x) = exp(-x^2 / (2 scale^2)).
Distribution rayleigh(double scale);
Distribution gumbel(double location, double scale);
/// The generalised extreme value law. A shape above 0 gives a heavy tail, and one below 0 an upper bound.
Distribution gev(double location, double scale, double shape);
/// P(X <= x) = exp(-(scale / x)^shape).
Distribution frechet(double shape, double scale);
Distribution student_t(double df, double scale = 1);
Distribution uniform(double min, double max);
Distribution triangular(double min, double mode, double max);
Distribution beta(double alpha, double beta, double min = 0, double max = 1);
Distribution pareto(double shape, double scale);
Distribution lomax(double shape, double scale);
Distribution bernoulli(double p);
Distribution binomial(std::size_t trials, double p);
Distribution poisson(double mean);
Distribution categorical(const std::vector<double>& values, const std::vector<double>& probabilities);
/// Each of the measured values is as likely as any other.
Distribution empirical(const std::vector<double>& values);
/// The law of X + location.
Distribution shifted(Distribution law, double location);
/// A continuous law, given that it lies between the bounds.
Distribution truncated(Distribution law, double lower, double upper = std::numeric_limits<double>::infinity());

}  // namespace laws
}  // namespace rarely
