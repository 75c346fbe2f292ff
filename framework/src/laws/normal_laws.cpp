// The normal and lognormal laws. Their own exponential family is a shift of the normal score, so they name none.
#include "laws/checks.hpp"
#include "numeric/normal.hpp"
#include "numeric/rows.hpp"
#include "rarely/distribution.hpp"
#include "rarely/vector_math.hpp"

namespace rarely::laws {
namespace {

class Normal : public Law {
public:
    Normal(double mean, double sd) : mean_(mean), sd_(sd) {
        require_finite(mean, "the mean");
        require_positive(sd, "the standard deviation");
    }

    std::string describe() const override { return fmt::format("normal(mean {:g}, sd {:g})", mean_, sd_); }
    double mean() const override { return mean_; }
    double cdf(double x) const override { return normal_survival((mean_ - x) / sd_); }
    double survival(double x) const override { return normal_survival((x - mean_) / sd_); }
    double quantile(double p) const override { return mean_ - sd_ * normal_upper_quantile(p); }
    double upper_quantile(double q) const override { return mean_ + sd_ * normal_upper_quantile(q); }
    void from_normal(std::span<const double> scores, std::span<double> x) const override {
        rows::affine(scores, sd_, mean_, x);
    }

private:
    double mean_;
    double sd_;
};

class Lognormal : public Law {
public:
    Lognormal(double log_mean, double log_sd)
        : logarithm_(log_mean, log_sd),
          mean_(std::exp(log_mean + log_sd * log_sd / 2)),
          sd_(mean_ * std::sqrt(std::expm1(log_sd * log_sd))) {}

    std::string describe() const override { return fmt::format("lognormal(mean {:g}, sd {:g})", mean_, sd_); }
    double mean() const override { return mean_; }
    double cdf(double x) const override { return x > 0 ? logarithm_.cdf(std::log(x)) : 0; }
    double survival(double x) const override { return x > 0 ? logarithm_.survival(std::log(x)) : 1; }
    double quantile(double p) const override { return std::exp(logarithm_.quantile(p)); }
    double upper_quantile(double q) const override { return std::exp(logarithm_.upper_quantile(q)); }

    void from_normal(std::span<const double> scores, std::span<double> x) const override {
        logarithm_.from_normal(scores, x);
        vector_math::exp(x, x);
    }

private:
    Normal logarithm_;
    double mean_;
    double sd_;
};

}  // namespace

Distribution normal(double mean, double sd) { return std::make_shared<Normal>(mean, sd); }

Distribution lognormal_of_log(double log_mean, double log_sd) { return std::make_shared<Lognormal>(log_mean, log_sd); }

Distribution lognormal(double mean, double sd) {
    require_positive(mean, "the mean");
    require_positive(sd, "the standard deviation");
    const double log_variance = std::log1p((sd / mean) * (sd / mean));
    return lognormal_of_log(std::log(mean) - log_variance / 2, std::sqrt(log_variance));
}

}  // namespace rarely::laws
