// Rayleigh's law of wave heights, with its own cross-entropy update.
#include <cmath>
#include <iostream>
#include <rarely/static_model.hpp>

using namespace rarely;

// The one parameter is the mean square, whose update is the elite's weighted mean square.
class RayleighFamily : public Family {
public:
    explicit RayleighFamily(double mean_square) : own_(mean_square) {}

    Parameters nominal() const override { return {own_}; }

    void draw(const Parameters& member, Stream& stream, std::span<double> x) const override {
        stream.exponential(x);
        for (double& value : x) value = std::sqrt(member[0] * value);
    }

    void add_log_ratio(const Parameters& member, std::span<const double> x, std::span<double> sum) const override {
        for (std::size_t i = 0; i < x.size(); ++i)
            sum[i] += std::log(member[0] / own_) + x[i] * x[i] * (1 / member[0] - 1 / own_);
    }

    Parameters update(std::span<const double> x, std::span<const double> weights) const override {
        double mean_square = 0;
        for (std::size_t i = 0; i < x.size(); ++i) mean_square += weights[i] * x[i] * x[i];
        return {mean_square};
    }

private:
    double own_;
};

class Rayleigh : public Law {
public:
    explicit Rayleigh(double rms) : rms_(rms) {}

    std::string describe() const override { return "rayleigh(" + std::to_string(rms_) + ")"; }
    double cdf(double x) const override { return x > 0 ? -std::expm1(-std::pow(x / rms_, 2)) : 0; }
    double survival(double x) const override { return x > 0 ? std::exp(-std::pow(x / rms_, 2)) : 1; }
    double quantile(double p) const override { return rms_ * std::sqrt(-std::log1p(-p)); }
    double upper_quantile(double q) const override { return rms_ * std::sqrt(-std::log(q)); }
    std::unique_ptr<Family> family() const override { return std::make_unique<RayleighFamily>(rms_ * rms_); }

private:
    double rms_;
};

int main() {
    const auto height = std::make_shared<Rayleigh>(2);
    const StaticModel energy_of_two_waves{
        .inputs = {{"first", height}, {"second", height}},
        .output = [](std::span<const double> x) { return x[0] * x[0] + x[1] * x[1]; },
        .goal = at_least(100),
    };
    const Result result = estimate(energy_of_two_waves, {.method = "ce"});
    std::cout << *result.estimate << " +- " << result.std_error << '\n';
    return result.trusted ? 0 : 3;
}
