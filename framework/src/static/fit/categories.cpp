#include "laws/categories.hpp"

#include <algorithm>
#include <array>
#include <cfloat>

#include "static/fit/families.hpp"
#include "static/fit/shrinkage.hpp"

// A row's own frequencies are noisy, and miss what is rare. So all rows share one exponential tilt away from their
// likeliest value; a row that clearly departs from it gets its own tilt, and then its own frequencies.
namespace rarely {
namespace {

/// Newton's steps are damped, and limited to 1 in the strength; or to the third number while the tilt has yet to move
/// the fourth in mean distance, where the logarithm is nearly straight.
constexpr int max_iterations = 200;
constexpr double damping = 0.7;
constexpr double long_step = 5;
constexpr double barely_moved = 1e-3;
constexpr double tolerance = 5e-3;
/// Rows leave the shared tilt, which is then fitted again, this many times.
constexpr int regroupings = 3;
/// The share of its own frequencies in the law of a row that no tilt fits.
constexpr double own_share = 0.8;

/// The strength of the tilt below the likeliest value, and above it.
using Strengths = std::array<double, 2>;

struct Row {
    const std::vector<double>* nominal;
    std::vector<double> seen;
    std::size_t mode;
    bool alone = false;

    double distance(std::size_t k, std::size_t side) const {
        return std::max(0.0, (side == 0 ? -1 : 1) * (static_cast<double>(k) - static_cast<double>(mode)));
    }

    std::vector<double> tilt(const Strengths& strengths) const {
        std::vector<double> exponent(seen.size());
        for (std::size_t k = 0; k < seen.size(); ++k)
            exponent[k] = strengths[0] * distance(k, 0) + strengths[1] * distance(k, 1);
        return tilted(*nominal, exponent, 1);
    }

    double mean_distance(const std::vector<double>& law, std::size_t side) const {
        double mean = 0;
        for (std::size_t k = 0; k < law.size(); ++k) mean += law[k] * distance(k, side);
        return mean;
    }

    /// Kullback and Leibler's divergence of the frequencies from a law.
    double misfit(const std::vector<double>& law) const {
        double sum = 0;
        for (std::size_t k = 0; k < law.size(); ++k)
            sum += seen[k] > 0 ? seen[k] * std::log(seen[k] / std::max(law[k], DBL_MIN)) : 0;
        return sum;
    }

    double values_seen() const {
        return static_cast<double>(std::count_if(seen.begin(), seen.end(), [](double f) { return f > 0; }));
    }
};

/// Matches the rows' mean distances on each side, by Newton's method in the logarithm. `doubt` is the weight of one
/// more point of the nominal law, which keeps the tilt finite.
Strengths fit_strengths(const std::vector<const Row*>& group, double doubt) {
    Strengths strengths{};
    for (int iteration = 0; iteration < max_iterations; ++iteration) {
        Strengths wanted{};
        Strengths mean{};
        Strengths variance{};
        for (const Row* row : group) {
            const std::vector<double> law = row->tilt(strengths);
            for (std::size_t side = 0; side < 2; ++side) {
                const double own = row->mean_distance(law, side);
                wanted[side] +=
                    (1 - doubt) * row->mean_distance(row->seen, side) + doubt * row->mean_distance(*row->nominal, side);
                mean[side] += own;
                for (std::size_t k = 0; k < law.size(); ++k)
                    variance[side] += law[k] * std::pow(row->distance(k, side) - own, 2);
            }
        }
        double change = 0;
        for (std::size_t side = 0; side < 2; ++side) {
            if (variance[side] <= 0 || wanted[side] <= 0) continue;
            const double limit = mean[side] < barely_moved ? long_step : 1;
            const double step =
                std::clamp(damping * std::log(wanted[side] / mean[side]) * mean[side] / variance[side], -limit, limit);
            strengths[side] += step;
            change += std::abs(step);
        }
        if (change < tolerance) break;
    }
    return strengths;
}

std::vector<Row> count_values(const Axes& axes, const WeightedSample& sample) {
    std::vector<Row> counted;
    for (std::size_t index = axes.continuous(); index < axes.size(); ++index) {
        const Categories& categories = axes.categories(index);
        const auto& nominal = categories.probabilities;
        Row row{&nominal, std::vector<double>(nominal.size()), categories.likeliest()};
        const auto scores = sample.points()[index];
        for (std::size_t i = 0; i < sample.size(); ++i) {
            row.seen[categories.at(scores[i])] += sample.weights[i];
        }
        counted.push_back(std::move(row));
    }
    return counted;
}

}  // namespace

CategoryLaws fit_categories(const Axes& axes, const WeightedSample& sample) {
    std::vector<Row> counted = count_values(axes, sample);
    if (counted.empty()) return {};
    const double points = sample.effective_size();
    const double doubt = 0.5 / (points + 1);
    const double threshold = std::pow(significant_score(counted.size()), 2) / 2;
    const auto departs = [&](const Row& row, const std::vector<double>& law) {
        return points * row.misfit(law) > threshold + row.values_seen() - 1;
    };
    Strengths shared{};
    for (int round = 0; round < regroupings; ++round) {
        std::vector<const Row*> group;
        for (const Row& row : counted) {
            if (!row.alone) group.push_back(&row);
        }
        shared = fit_strengths(group, doubt);
        for (Row& row : counted) row.alone = departs(row, row.tilt(shared));
    }
    CategoryLaws laws;
    for (const Row& row : counted) {
        std::vector<double>& law = laws.emplace_back(row.tilt(row.alone ? fit_strengths({&row}, doubt) : shared));
        if (departs(row, law)) rows::combine(1 - own_share, law, own_share, row.seen, law);
    }
    return laws;
}

}  // namespace rarely
