#include <algorithm>
#include <array>

#include "laws/categories.hpp"
#include "static/fit.hpp"

// A row's own frequencies are noisy, and miss what is rare. So all rows share one exponential tilt away from their
// likeliest value; a row that clearly departs from it gets its own tilt, and then its own frequencies.
namespace rarely {
namespace {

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
            sum += seen[k] > 0 ? seen[k] * std::log(seen[k] / std::max(law[k], 1e-300)) : 0;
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
    for (int iteration = 0; iteration < 200; ++iteration) {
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
            const double limit = mean[side] < 1e-3 ? 5 : 1;
            const double step =
                std::clamp(0.7 * std::log(wanted[side] / mean[side]) * mean[side] / variance[side], -limit, limit);
            strengths[side] += step;
            change += std::abs(step);
        }
        if (change < 5e-3) break;
    }
    return strengths;
}

std::vector<Row> count_values(const Space& space, const Cloud& cloud) {
    std::vector<Row> counted;
    for (std::size_t index = space.continuous(); index < space.dimension(); ++index) {
        const Categories& categories = space.categories(index);
        const auto& nominal = categories.probabilities;
        Row row{&nominal, std::vector<double>(nominal.size()),
                static_cast<std::size_t>(std::max_element(nominal.begin(), nominal.end()) - nominal.begin())};
        const auto scores = cloud.points()[index];
        for (std::size_t i = 0; i < cloud.size(); ++i) {
            row.seen[std::lower_bound(categories.steps.begin(), categories.steps.end(), scores[i]) -
                     categories.steps.begin()] += cloud.weights[i];
        }
        counted.push_back(std::move(row));
    }
    return counted;
}

}  // namespace

std::vector<std::vector<double>> fit_categories(const Space& space, const Cloud& cloud) {
    std::vector<Row> counted = count_values(space, cloud);
    if (counted.empty()) return {};
    const double points = cloud.effective_size();
    const double doubt = 0.5 / (points + 1);
    const double threshold = std::pow(significant_score(counted.size()), 2) / 2;
    const auto departs = [&](const Row& row, const std::vector<double>& law) {
        return points * row.misfit(law) > threshold + row.values_seen() - 1;
    };
    Strengths shared{};
    for (int round = 0; round < 3; ++round) {
        std::vector<const Row*> group;
        for (const Row& row : counted) {
            if (!row.alone) group.push_back(&row);
        }
        shared = fit_strengths(group, doubt);
        for (Row& row : counted)
            row.alone = departs(row, row.tilt(shared)) || (points < 10 && row.misfit(*row.nominal) > 4);
    }
    std::vector<std::vector<double>> laws;
    for (const Row& row : counted) {
        std::vector<double>& law = laws.emplace_back(row.tilt(row.alone ? fit_strengths({&row}, doubt) : shared));
        if (departs(row, law)) rows::combine(0.2, law, 0.8, row.seen, law);
    }
    return laws;
}

}  // namespace rarely
