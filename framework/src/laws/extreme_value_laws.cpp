// The laws of maxima: P(X <= x) = exp(-t(x)), where t(x) is the mean count of values above x.
#include <numbers>

#include "laws/checks.hpp"
#include "numeric/normal.hpp"
#include "numeric/rows.hpp"
#include "rarely/distribution.hpp"
#include "rarely/vector_math.hpp"

namespace rarely::laws {
namespace {

/// t(X) is a standard exponential variate.
class MaximumLaw : public Law {
public:
    double cdf(double x) const override { return std::exp(-std::exp(log_count(x))); }
    double survival(double x) const override { return -std::expm1(-std::exp(log_count(x))); }
    double quantile(double p) const override { return value(-std::log(p)); }
    double upper_quantile(double q) const override { return value(-std::log1p(-q)); }

    void from_normal(std::span<const double> scores, std::span<double> x) const override {
        rows::affine(scores, -1, 0, x);
        vector_math::normal_hazard(x, x);
        vector_math::log(x, x);
        from_log_count(x);
    }

    void draw(Stream& stream, std::span<double> x) const override {
        stream.exponential(x);
        vector_math::log(x, x);
        from_log_count(x);
    }

private:
    /// log t(x), and its inverse.
    virtual double log_count(double x) const = 0;
    virtual void from_log_count(std::span<double> x) const = 0;

    double value(double count) const {
        double x = std::log(count);
        from_log_count({&x, 1});
        return x;
    }
};

/// t(x) = (1 + shape (x - location) / scale)^(-1 / shape). The limit at a shape of 0 is Gumbel's law.
class GeneralisedExtremeValue : public MaximumLaw {
public:
    GeneralisedExtremeValue(double location, double scale, double shape)
        : location_(location), scale_(scale), shape_(shape) {
        require_finite(location, "the location");
        require_positive(scale, "the scale");
        require_finite(shape, "the shape");
    }

    std::string describe() const override {
        if (shape_ == 0) return fmt::format("gumbel(location {:g}, scale {:g})", location_, scale_);
        return fmt::format("gev(location {:g}, scale {:g}, shape {:g}: {})", location_, scale_, shape_,
                           shape_ > 0 ? "heavy-tailed" : fmt::format("at most {:g}", upper_quantile(0)));
    }

    double mean() const override {
        if (shape_ >= 1) return HUGE_VAL;
        const bool nearly_gumbel = std::abs(shape_) < 1e-8;
        return location_ + scale_ * (nearly_gumbel ? std::numbers::egamma : (std::tgamma(1 - shape_) - 1) / shape_);
    }

private:
    /// Values next to the law's bound keep their digits if they are measured from it, unless it is very far away.
    bool has_near_bound() const { return std::abs(shape_) >= 0.01; }
    double bound() const { return location_ - scale_ / shape_; }

    double log_count(double x) const override {
        if (has_near_bound()) return -std::log(std::max(shape_ * (x - bound()) / scale_, 0.0)) / shape_;
        const double reduced = (x - location_) / scale_;
        return shape_ == 0 ? -reduced : -std::log1p(std::max(shape_ * reduced, -1.0)) / shape_;
    }

    void from_log_count(std::span<double> x) const override {
        if (shape_ == 0) return rows::affine(x, -scale_, location_, x);
        rows::affine(x, -shape_, 0, x);
        has_near_bound() ? vector_math::exp(x, x) : vector_math::expm1(x, x);
        rows::affine(x, scale_ / shape_, has_near_bound() ? bound() : location_, x);
    }

    double location_;
    double scale_;
    double shape_;
};

/// t(x) = (scale / x)^shape.
class Frechet : public MaximumLaw {
public:
    Frechet(double shape, double scale) : shape_(shape), scale_(scale) {
        require_positive(shape, "the shape");
        require_positive(scale, "the scale");
    }

    std::string describe() const override { return fmt::format("frechet(shape {:g}, scale {:g})", shape_, scale_); }
    double mean() const override { return shape_ > 1 ? scale_ * std::tgamma(1 - 1 / shape_) : HUGE_VAL; }

private:
    double log_count(double x) const override { return x > 0 ? shape_ * std::log(scale_ / x) : HUGE_VAL; }

    void from_log_count(std::span<double> x) const override {
        rows::affine(x, -1 / shape_, std::log(scale_), x);
        vector_math::exp(x, x);
    }

    double shape_;
    double scale_;
};

}  // namespace

Distribution gev(double location, double scale, double shape) {
    return std::make_shared<GeneralisedExtremeValue>(location, scale, shape);
}
Distribution gumbel(double location, double scale) { return gev(location, scale, 0); }
Distribution frechet(double shape, double scale) { return std::make_shared<Frechet>(shape, scale); }

}  // namespace rarely::laws
