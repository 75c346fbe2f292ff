// Laws that are a simple function of one standard exponential variate, their cumulative hazard.
#include <numbers>

#include "laws/checks.hpp"
#include "laws/invertible_family.hpp"
#include "numeric/matrix.hpp"
#include "numeric/normal.hpp"
#include "numeric/rows.hpp"
#include "rarely/distribution.hpp"
#include "rarely/vector_math.hpp"

namespace rarely::laws {
namespace {

// Setting up the vector instructions would take several times as long as a single value does.
void exponentiate(std::span<double> x) { x.size() == 1 ? void(x[0] = std::exp(x[0])) : vector_math::exp(x, x); }
void take_logs(std::span<double> x) { x.size() == 1 ? void(x[0] = std::log(x[0])) : vector_math::log(x, x); }

/// P(X > x) = exp(-hazard(x)).
class HazardLaw : public Law {
public:
    virtual void to_hazard(std::span<double> x) const = 0;
    virtual void from_hazard(std::span<double> x) const = 0;

    double cdf(double x) const override { return -std::expm1(-hazard(x)); }
    double survival(double x) const override { return std::exp(-hazard(x)); }
    double quantile(double p) const override { return value(-std::log1p(-p)); }
    double upper_quantile(double q) const override { return value(-std::log(q)); }
    std::unique_ptr<Family> family() const override;

    void from_normal(std::span<const double> scores, std::span<double> x) const override {
        vector_math::normal_hazard(scores, x);
        from_hazard(x);
    }

    void draw(Stream& stream, std::span<double> x) const override {
        stream.exponential(x);
        from_hazard(x);
    }

private:
    double hazard(double x) const {
        if (x <= value(0)) return 0;
        to_hazard({&x, 1});
        return x;
    }

    double value(double hazard) const {
        from_hazard({&hazard, 1});
        return hazard;
    }
};

/// The hazard is exponential with a free mean. That frees the mean of an exponential law, the scale of a Weibull law,
/// and the shape of a Pareto or Lomax law.
class HazardFamily : public InvertibleFamily {
public:
    explicit HazardFamily(const HazardLaw& law) : law_(law) {}

    Parameters nominal() const override { return {1}; }

    void draw(const Parameters& member, Stream& stream, std::span<double> x) const override {
        stream.exponential(x);
        rows::affine(x, member[0], 0, x);
        law_.from_hazard(x);
    }

    void from_normal(const Parameters& member, std::span<double> x) const override {
        vector_math::normal_hazard(x, x);
        rows::affine(x, member[0], 0, x);
        law_.from_hazard(x);
    }

    void add_log_ratio(const Parameters& member, std::span<const double> x, std::span<double> sum) const override {
        rows::add(1 / member[0] - 1, hazards(x), sum);
        rows::affine(sum, 1, std::log(member[0]), sum);
    }

    Parameters update(std::span<const double> x, std::span<const double> weights) const override {
        return {std::max(rows::dot(hazards(x), weights), 1e-300)};
    }

private:
    Scratch hazards(std::span<const double> x) const {
        Scratch values(x.begin(), x.end());
        law_.to_hazard(values);
        return values;
    }

    const HazardLaw& law_;
};

std::unique_ptr<Family> HazardLaw::family() const { return std::make_unique<HazardFamily>(*this); }

class Exponential : public HazardLaw {
public:
    explicit Exponential(double rate) : rate_(rate) { require_positive(rate, "the rate"); }

    std::string describe() const override { return fmt::format("exponential(mean {:g})", 1 / rate_); }
    double mean() const override { return 1 / rate_; }
    void to_hazard(std::span<double> x) const override { rows::affine(x, rate_, 0, x); }
    void from_hazard(std::span<double> x) const override { rows::affine(x, 1 / rate_, 0, x); }

private:
    double rate_;
};

class ShapedLaw : public HazardLaw {
public:
    ShapedLaw(std::string_view name, double shape, double scale) : name_(name), shape_(shape), scale_(scale) {
        require_positive(shape, "the shape");
        require_positive(scale, "the scale");
    }

    std::string describe() const override { return fmt::format("{}(shape {:g}, scale {:g})", name_, shape_, scale_); }

protected:
    std::string_view name_;
    double shape_;
    double scale_;
};

class Weibull : public ShapedLaw {
public:
    using ShapedLaw::ShapedLaw;

    double mean() const override { return scale_ * std::tgamma(1 + 1 / shape_); }
    void to_hazard(std::span<double> x) const override { power(x, shape_, -shape_ * std::log(scale_)); }
    void from_hazard(std::span<double> x) const override { power(x, 1 / shape_, std::log(scale_)); }

private:
    static void power(std::span<double> x, double exponent, double log_factor) {
        take_logs(x);
        rows::affine(x, exponent, log_factor, x);
        exponentiate(x);
    }
};

class Rayleigh : public Weibull {
public:
    explicit Rayleigh(double scale) : Weibull("rayleigh", 2, std::numbers::sqrt2 * scale) {}

    std::string describe() const override { return fmt::format("rayleigh(scale {:g})", scale_ / std::numbers::sqrt2); }
};

/// A Lomax law that starts at `start`; a Pareto law starts at its scale.
class PowerTail : public ShapedLaw {
public:
    PowerTail(std::string_view name, double shape, double scale, double start)
        : ShapedLaw(name, shape, scale), start_(start) {}

    double mean() const override { return shape_ > 1 ? start_ + scale_ / (shape_ - 1) : HUGE_VAL; }

    void to_hazard(std::span<double> x) const override {
        for (double& value : x) value = shape_ * std::log1p((value - start_) / scale_);
    }

    void from_hazard(std::span<double> x) const override {
        rows::affine(x, 1 / shape_, 0, x);
        vector_math::expm1(x, x);
        rows::affine(x, scale_, start_, x);
    }

private:
    double start_;
};

}  // namespace

Distribution exponential(double rate) { return std::make_shared<Exponential>(rate); }
Distribution weibull(double shape, double scale) { return std::make_shared<Weibull>("weibull", shape, scale); }
Distribution pareto(double shape, double scale) { return std::make_shared<PowerTail>("pareto", shape, scale, scale); }
Distribution lomax(double shape, double scale) { return std::make_shared<PowerTail>("lomax", shape, scale, 0); }
Distribution rayleigh(double scale) { return std::make_shared<Rayleigh>(scale); }

}  // namespace rarely::laws
