#include "laws/checks.hpp"
#include "laws/invertible_family.hpp"
#include "numeric/rows.hpp"
#include "numeric/special.hpp"
#include "rarely/distribution.hpp"

namespace rarely::laws {
namespace {

/// The exponential tilts of a gamma law: the scale times a free factor.
class GammaFamily : public InvertibleFamily {
public:
    GammaFamily(const Law& law, double shape, double scale) : law_(law), shape_(shape), scale_(scale) {}

    Parameters nominal() const override { return {1}; }

    void draw(const Parameters& member, Stream& stream, std::span<double> x) const override {
        law_.draw(stream, x);
        rows::affine(x, member[0], 0, x);
    }

    void from_normal(const Parameters& member, std::span<double> x) const override {
        law_.from_normal(x, x);
        rows::affine(x, member[0], 0, x);
    }

    void add_log_ratio(const Parameters& member, std::span<const double> x, std::span<double> sum) const override {
        rows::add((1 / member[0] - 1) / scale_, x, sum);
        rows::affine(sum, 1, shape_ * std::log(member[0]), sum);
    }

    Parameters update(std::span<const double> x, std::span<const double> weights) const override {
        return {std::max(rows::dot(x, weights) / (shape_ * scale_), 1e-300)};
    }

private:
    const Law& law_;
    double shape_;
    double scale_;
};

class Gamma : public Law {
public:
    Gamma(double shape, double scale) : shape_(shape), scale_(scale) {
        require_positive(shape, "the shape");
        require_positive(scale, "the scale");
        // The series of the incomplete gamma function takes about ten times the root of the shape in terms.
        if (shape > 1e10) throw BadParameter("a gamma shape may be at most 1e10; use a normal law beyond that");
    }

    std::string describe() const override { return fmt::format("gamma(shape {:g}, scale {:g})", shape_, scale_); }
    double mean() const override { return shape_ * scale_; }
    double cdf(double x) const override { return x > 0 ? special::gamma_p(shape_, x / scale_) : 0; }
    double survival(double x) const override { return x > 0 ? special::gamma_q(shape_, x / scale_) : 1; }
    double quantile(double p) const override { return scale_ * special::gamma_p_inverse(shape_, p); }
    double upper_quantile(double q) const override { return scale_ * special::gamma_q_inverse(shape_, q); }
    std::unique_ptr<Family> family() const override { return std::make_unique<GammaFamily>(*this, shape_, scale_); }

private:
    double shape_;
    double scale_;
};

}  // namespace

Distribution gamma(double shape, double scale) { return std::make_shared<Gamma>(shape, scale); }

}  // namespace rarely::laws
