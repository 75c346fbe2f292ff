#include "static/sobol_rule.hpp"

#include <bit>
#include <boost/random/sobol.hpp>

#include "numeric/normal.hpp"

namespace rarely {

struct SobolRule::Engine : boost::random::sobol {
    explicit Engine(std::size_t dimension) : boost::random::sobol(dimension) {}
};

std::size_t SobolRule::most_dimensions() { return boost::random::default_sobol_table::max_dimension; }

SobolRule::SobolRule(std::size_t dimension, std::size_t count)
    : engine_(std::make_shared<Engine>(dimension)),
      shifts_(dimension, (std::uint64_t{1} << 63) / std::bit_ceil(count)) {}

SobolRule SobolRule::shifted(Stream& stream) const {
    SobolRule rule = *this;
    stream.words(rule.shifts_);
    return rule;
}

void SobolRule::fill(std::size_t first, std::size_t count, Matrix& points) const {
    points.reshape(shifts_.size(), count);
    // Boost leaves out point 0, the corner.
    boost::random::sobol engine = *engine_;
    if (first > 1) engine.seed(first - 1);
    for (std::size_t i = 0; i < count; ++i) {
        for (std::size_t row = 0; row < shifts_.size(); ++row) {
            const std::uint64_t bits = (first + i > 0 ? engine() : 0) ^ shifts_[row];
            points[row][i] = -normal_upper_quantile((static_cast<double>(bits >> 12) + 0.5) * 0x1p-52);
        }
    }
}

}  // namespace rarely
