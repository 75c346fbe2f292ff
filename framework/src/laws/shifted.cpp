#include "laws/categories.hpp"
#include "laws/checks.hpp"
#include "numeric/rows.hpp"

namespace rarely::laws {
namespace {

class Shifted : public Law {
public:
    Shifted(Distribution law, double location) : law_(std::move(law)), location_(location) {}

    std::string describe() const override { return fmt::format("{:g} + {}", location_, law_->describe()); }
    double mean() const override { return location_ + law_->mean(); }
    double cdf(double x) const override { return law_->cdf(x - location_); }
    double survival(double x) const override { return law_->survival(x - location_); }
    double quantile(double p) const override { return location_ + law_->quantile(p); }
    double upper_quantile(double q) const override { return location_ + law_->upper_quantile(q); }

    void from_normal(std::span<const double> scores, std::span<double> x) const override {
        law_->from_normal(scores, x);
        rows::affine(x, 1, location_, x);
    }

    void draw(Stream& stream, std::span<double> x) const override {
        law_->draw(stream, x);
        rows::affine(x, 1, location_, x);
    }

private:
    Distribution law_;
    double location_;
};

}  // namespace

Distribution shifted(Distribution law, double location) {
    require_finite(location, "the location");
    if (location == 0) return law;
    if (law->atoms().empty()) return std::make_shared<Shifted>(std::move(law), location);
    std::vector<double> values;
    for (const Atom& atom : law->atoms()) values.push_back(location + atom.value);
    return discrete(fmt::format("{:g} + {}", location, law->describe()), values, probabilities_of(law->atoms()));
}

}  // namespace rarely::laws
