#include <algorithm>
#include <array>

#include "laws/checks.hpp"
#include "numeric/special.hpp"
#include "rarely/distribution.hpp"

namespace rarely::laws {
namespace {

/// Beyond this t the tail is a pure power to all digits, and soon t^2 would overflow.
constexpr double power_tail_start = 1e100;

/// P(|T| > t) = I(df / (df + t^2); df / 2, 1 / 2). Of that fraction and its complement, the smaller keeps its digits.
class Student : public Law {
public:
    Student(double df, double scale) : df_(df), scale_(scale) {
        require_positive(scale, "the scale");
        if (!(df >= 0.1 && df <= 1e6))
            throw BadParameter("df must lie between 0.1 and 1e6; use a normal law beyond that");
        far_tail_ = tail(power_tail_start);
    }

    std::string describe() const override { return fmt::format("student_t(df {:g}, scale {:g})", df_, scale_); }
    double mean() const override { return df_ > 1 ? 0 : HUGE_VAL; }
    double cdf(double x) const override { return survival(-x); }
    double survival(double x) const override { return x >= 0 ? tail(x / scale_) : 1 - tail(-x / scale_); }
    double quantile(double p) const override { return -upper_quantile(p); }
    double upper_quantile(double q) const override { return q <= 0.5 ? scale_ * reach(q) : -scale_ * reach(1 - q); }

    /// The table of quantiles is quick only for positive values, so the lower half is mirrored.
    void from_normal(std::span<const double> scores, std::span<double> x) const override {
        std::array<double, 256> sizes{};
        for (std::size_t first = 0; first < scores.size(); first += sizes.size()) {
            const auto part = std::span(sizes).first(std::min(sizes.size(), scores.size() - first));
            for (std::size_t i = 0; i < part.size(); ++i) part[i] = std::abs(scores[first + i]);
            Law::from_normal(part, part);
            for (std::size_t i = 0; i < part.size(); ++i) x[first + i] = std::copysign(part[i], scores[first + i]);
        }
    }

private:
    double tail(double t) const {
        if (t > power_tail_start) return far_tail_ * std::pow(power_tail_start / t, df_);
        const double sum = df_ + t * t;
        return (t * t < df_ ? special::beta_q(0.5, df_ / 2, t * t / sum) : special::beta_p(df_ / 2, 0.5, df_ / sum)) /
               2;
    }

    /// The inverse of `tail`.
    double reach(double q) const {
        if (q <= 0) return HUGE_VAL;
        if (q < far_tail_) return power_tail_start * std::pow(far_tail_ / q, 1 / df_);
        if (q > tail(std::sqrt(df_))) {
            const double complement = special::beta_q_inverse(0.5, df_ / 2, 2 * q);
            return std::sqrt(df_ * complement / (1 - complement));
        }
        const double fraction = special::beta_p_inverse(df_ / 2, 0.5, 2 * q);
        return std::sqrt(df_ * (1 - fraction) / fraction);
    }

    double df_;
    double scale_;
    double far_tail_ = 0;
};

}  // namespace

Distribution student_t(double df, double scale) { return std::make_shared<Student>(df, scale); }

}  // namespace rarely::laws
