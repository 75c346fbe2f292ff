#include <algorithm>
#include <array>

#include "laws/checks.hpp"
#include "numeric/normal.hpp"
#include "numeric/special.hpp"
#include "rarely/distribution.hpp"

namespace rarely::laws {
namespace {

/// from_normal for a final class whose quantiles are cheaper than a table.
template <class Final>
void map_by_quantiles(const Final& law, std::span<const double> scores, std::span<double> x) {
    std::array<double, 256> tails{};
    for (std::size_t first = 0; first < scores.size(); first += tails.size()) {
        const std::size_t count = std::min(tails.size(), scores.size() - first);
        vector_math::normal_tail(scores.subspan(first, count), std::span(tails).first(count));
        for (std::size_t i = 0; i < count; ++i) {
            const double high = law.upper_quantile(tails[i]);
            const double low = law.quantile(tails[i]);
            x[first + i] = scores[first + i] > 0 ? high : low;
        }
    }
}

class Uniform final : public Law {
public:
    Uniform(double min, double max) : min_(min), max_(max) { require_range(min, max); }

    std::string describe() const override { return fmt::format("uniform({:g} to {:g})", min_, max_); }
    double mean() const override { return (min_ + max_) / 2; }
    double cdf(double x) const override { return std::clamp((x - min_) / (max_ - min_), 0.0, 1.0); }
    double survival(double x) const override { return std::clamp((max_ - x) / (max_ - min_), 0.0, 1.0); }
    double quantile(double p) const override { return min_ + p * (max_ - min_); }
    double upper_quantile(double q) const override { return max_ - q * (max_ - min_); }
    void from_normal(std::span<const double> scores, std::span<double> x) const override {
        map_by_quantiles(*this, scores, x);
    }

private:
    double min_;
    double max_;
};

class Triangular final : public Law {
public:
    Triangular(double min, double mode, double max) : min_(min), mode_(mode), max_(max) {
        require_range(min, max);
        if (!(min <= mode && mode <= max))
            throw BadParameter(fmt::format("the mode ({}) must lie between min and max", mode));
    }

    std::string describe() const override { return fmt::format("triangular({:g}, {:g}, {:g})", min_, mode_, max_); }
    double mean() const override { return (min_ + mode_ + max_) / 3; }
    double cdf(double x) const override { return mass(x - min_, mode_ - min_); }
    double survival(double x) const override { return mass(max_ - x, max_ - mode_); }
    double quantile(double p) const override { return min_ + reach(p, mode_ - min_); }
    double upper_quantile(double q) const override { return max_ - reach(q, max_ - mode_); }
    void from_normal(std::span<const double> scores, std::span<double> x) const override {
        map_by_quantiles(*this, scores, x);
    }

private:
    /// The probability within `distance` of an end whose distance from the mode is `rise`.
    double mass(double distance, double rise) const {
        const double width = max_ - min_;
        if (distance <= 0) return 0;
        if (distance >= width) return 1;
        if (distance <= rise) return distance * distance / (width * rise);
        return (distance * (2 * width - distance) - width * rise) / (width * (width - rise));
    }

    /// The inverse of `mass`.
    double reach(double p, double rise) const {
        const double width = max_ - min_;
        const double near = std::sqrt(p * width * rise);
        const double far = width * (rise + p * (width - rise)) / (width + std::sqrt((1 - p) * width * (width - rise)));
        return p * width <= rise ? near : far;
    }

    double min_;
    double mode_;
    double max_;
};

class Beta : public Law {
public:
    Beta(double alpha, double beta, double min, double max) : alpha_(alpha), beta_(beta), min_(min), max_(max) {
        require_positive(alpha, "alpha");
        require_positive(beta, "beta");
        require_range(min, max);
    }

    std::string describe() const override {
        return fmt::format("beta({:g}, {:g}, {:g} to {:g})", alpha_, beta_, min_, max_);
    }
    double mean() const override { return value(alpha_ / (alpha_ + beta_)); }
    double cdf(double x) const override { return special::beta_p(alpha_, beta_, fraction(x)); }
    double survival(double x) const override { return special::beta_q(alpha_, beta_, fraction(x)); }
    double quantile(double p) const override { return value(special::beta_p_inverse(alpha_, beta_, p)); }
    double upper_quantile(double q) const override { return value(special::beta_q_inverse(alpha_, beta_, q)); }

private:
    double fraction(double x) const { return std::clamp((x - min_) / (max_ - min_), 0.0, 1.0); }
    double value(double fraction) const { return min_ + fraction * (max_ - min_); }

    double alpha_;
    double beta_;
    double min_;
    double max_;
};

class Truncated : public Law {
public:
    Truncated(Distribution whole, double lower, double upper)
        : whole_(std::move(whole)),
          lower_(std::max(lower, whole_->quantile(0))),
          upper_(std::min(upper, whole_->upper_quantile(0))) {
        if (!whole_->atoms().empty()) throw BadParameter("only a continuous law can be truncated");
        if (!(lower < upper)) throw BadParameter(fmt::format("lower ({}) must be below upper ({})", lower, upper));
        mass_ = between(lower_, upper_);
        if (!(mass_ > 1e-290)) throw BadParameter("the law has no probability between lower and upper");
        lower_edge_ = edge_at(lower_, 1);
        upper_edge_ = edge_at(upper_, -1);
    }

    std::string describe() const override {
        return fmt::format("{} within [{:g}, {:g}]", whole_->describe(), lower_, upper_);
    }
    double cdf(double x) const override {
        const double gap = inside(x) - lower_;
        return (gap < lower_edge_.width ? gap / lower_edge_.width * lower_edge_.mass : between(lower_, inside(x))) /
               mass_;
    }
    double survival(double x) const override {
        const double gap = upper_ - inside(x);
        return (gap < upper_edge_.width ? gap / upper_edge_.width * upper_edge_.mass : between(inside(x), upper_)) /
               mass_;
    }
    double quantile(double p) const override {
        if (p * mass_ < lower_edge_.mass) return lower_ + p * (mass_ / lower_edge_.mass) * lower_edge_.width;
        return p > 0 ? beyond(lower_, p * mass_) : lower_;
    }
    double upper_quantile(double q) const override {
        if (q * mass_ < upper_edge_.mass) return upper_ - q * (mass_ / upper_edge_.mass) * upper_edge_.width;
        return q > 0 ? beyond(upper_, -q * mass_) : upper_;
    }

private:
    /// A sliver next to a bound, in which the density counts as flat. Its mass is too small to be added to the whole
    /// law's probability at the bound without losing its digits.
    struct Edge {
        double mass = 0;
        double width = 0;
    };

    Edge edge_at(double bound, double inwards) const {
        // Near the root of a double's precision, so that rounding and the density's slope err alike.
        constexpr double share = 1e-7;
        if (std::isinf(bound)) return {};
        const double mass = share * std::min({whole_->cdf(bound), whole_->survival(bound), mass_ / 2 / share});
        return mass > 0 ? Edge{mass, std::abs(beyond(bound, inwards * mass) - bound)} : Edge{};
    }

    double inside(double x) const { return std::clamp(x, lower_, upper_); }

    double between(double from, double to) const {
        return whole_->cdf(from) < 0.5 ? whole_->cdf(to) - whole_->cdf(from)
                                       : whole_->survival(from) - whole_->survival(to);
    }

    /// The point that has this much of the whole law's probability between `start` and itself.
    double beyond(double start, double probability) const {
        const double p = whole_->cdf(start) + probability;
        if (p < 0.5) return inside(whole_->quantile(std::max(p, 0.0)));
        return inside(whole_->upper_quantile(std::max(whole_->survival(start) - probability, 0.0)));
    }

    Distribution whole_;
    double lower_;
    double upper_;
    double mass_ = 0;
    Edge lower_edge_;
    Edge upper_edge_;
};

}  // namespace

Distribution uniform(double min, double max) { return std::make_shared<Uniform>(min, max); }
Distribution triangular(double min, double mode, double max) { return std::make_shared<Triangular>(min, mode, max); }
Distribution beta(double alpha, double beta, double min, double max) {
    return std::make_shared<Beta>(alpha, beta, min, max);
}
Distribution truncated(Distribution law, double lower, double upper) {
    return std::make_shared<Truncated>(std::move(law), lower, upper);
}

}  // namespace rarely::laws
