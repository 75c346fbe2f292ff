#include "production_line/two_phases.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace rarely::models {
namespace {

class TwoPhases final : public Law {
public:
    // The time's Laplace transform is rate (s + repair) / (s^2 + (rate + failure + repair) s + rate repair). The roots
    // of the denominator are the two phases' rates, and the density at 0, which is `rate`, gives their shares.
    TwoPhases(double rate, double failure_rate, double repair_rate) {
        const double lead = rate - failure_rate - repair_rate;
        const double gap = std::sqrt(lead * lead + 4 * rate * failure_rate);
        // This is fast - rate, written so that a tiny failure rate keeps its digits.
        const double excess = lead > 0 ? 2 * rate * failure_rate / (gap + lead) : (gap - lead) / 2;
        fast_ = rate + excess;
        slow_ = rate * repair_rate / fast_;
        slow_share_ = excess / gap;
    }

    std::string describe() const override { return "the time for a part"; }
    double mean() const override { return slow_share_ / slow_ + (1 - slow_share_) / fast_; }

    double cdf(double x) const override {
        return x > 0 ? -slow_share_ * std::expm1(-slow_ * x) - (1 - slow_share_) * std::expm1(-fast_ * x) : 0;
    }
    double survival(double x) const override {
        return x > 0 ? slow_share_ * std::exp(-slow_ * x) + (1 - slow_share_) * std::exp(-fast_ * x) : 1;
    }
    double quantile(double p) const override { return at_hazard(-std::log1p(-p)); }
    double upper_quantile(double q) const override { return at_hazard(-std::log(q)); }

    void draw(Stream& stream, std::span<double> x) const override {
        stream.exponential(x);
        const auto [share, slow_mean, fast_mean] = std::array{slow_share_, 1 / slow_, 1 / fast_};
        std::array<double, 256> marks;
        for (std::size_t first = 0; first < x.size(); first += marks.size()) {
            const auto part = x.subspan(first, std::min(marks.size(), x.size() - first));
            stream.uniform(std::span(marks).first(part.size()));
            for (std::size_t i = 0; i < part.size(); ++i) part[i] *= marks[i] < share ? slow_mean : fast_mean;
        }
    }

private:
    /// The cumulative hazard is concave, so Newton's method rises to the root.
    double at_hazard(double hazard) const {
        if (std::isinf(hazard)) return hazard;
        double x = 0;
        for (double step = HUGE_VAL, round = 0; step > 1e-15 * x && round < 100; ++round, x += step) {
            const double fast_part = (1 - slow_share_) * std::exp((slow_ - fast_) * x);
            const double reached = hazard < 0.5 ? -std::log1p(-cdf(x)) : slow_ * x - std::log(slow_share_ + fast_part);
            step = (hazard - reached) * (slow_share_ + fast_part) / (slow_share_ * slow_ + fast_part * fast_);
        }
        return x;
    }

    double fast_;
    double slow_;
    double slow_share_;
};

}  // namespace

Distribution two_phase_time(double rate, double failure_rate, double repair_rate) {
    return std::make_shared<TwoPhases>(rate, failure_rate, repair_rate);
}

}  // namespace rarely::models
