#include "static/cloud.hpp"

#include "numeric/log_sum.hpp"
#include "static/spectrum.hpp"

namespace rarely {

double Cloud::effective_size() const {
    const double sum = rows::sum(weights);
    return sum > 0 ? std::max(1.0, sum * sum / rows::moments(weights, redundancy).second) : 0;
}

double Cloud::normalise() {
    const double sum = rows::sum(weights);
    if (sum > 0) rows::affine(weights, 1 / sum, 0, weights);
    return sum;
}

void Cloud::clip() {
    if (size() < 4 || 5 * effective_count(weights) > static_cast<double>(size())) return;
    std::vector<double> sorted = weights;
    const auto limit = sorted.end() - static_cast<std::ptrdiff_t>(std::sqrt(static_cast<double>(size())));
    std::nth_element(sorted.begin(), limit, sorted.end());
    const double cap = std::max(*limit, 1e-3 * *std::max_element(limit, sorted.end()));
    for (double& weight : weights) weight = std::min(weight, cap);
    normalise();
}

Cloud Cloud::select(std::span<const std::size_t> indices) const {
    Cloud part{points().select(indices), {}, {}, {}};
    for (const auto member : {&Cloud::scores, &Cloud::weights, &Cloud::redundancy}) {
        (part.*member).resize(indices.size());
        for (std::size_t i = 0; i < indices.size(); ++i) (part.*member)[i] = (this->*member)[indices[i]];
    }
    return part;
}

Cloud Cloud::thinned(std::size_t count) const {
    Cloud few = select(resample(weights, count, 0.5));
    few.weights.assign(count, 1 / static_cast<double>(count));
    return few;
}

Cloud join(const Cloud& first, const Cloud& second, double share, Run& run) {
    if (first.size() == 0) return second;
    Matrix points(first.points().rows(), first.size() + second.size());
    for_ranges(run, points.rows(), points.columns(), [&](std::size_t begin, std::size_t end) {
        for (std::size_t row = begin; row < end; ++row) {
            const auto rest = std::copy_n(first.points()[row].begin(), first.size(), points[row].begin());
            if (second.size() > 0) std::copy_n(second.points()[row].begin(), second.size(), rest);
        }
    });
    Cloud both{std::move(points), first.scores, first.weights, first.redundancy};
    for (const auto member : {&Cloud::scores, &Cloud::weights, &Cloud::redundancy}) {
        (both.*member).insert((both.*member).end(), (second.*member).begin(), (second.*member).end());
    }
    for (std::size_t i = 0; i < both.size(); ++i) both.weights[i] *= i < first.size() ? 1 - share : share;
    return both;
}

std::vector<std::size_t> resample(std::span<const double> weights, std::size_t count, double uniform) {
    std::vector<std::size_t> chosen;
    chosen.reserve(count);
    double passed = 0;
    for (std::size_t i = 0; i < weights.size(); ++i) {
        passed += weights[i] * static_cast<double>(count);
        while (chosen.size() < count && static_cast<double>(chosen.size()) + uniform < passed) chosen.push_back(i);
    }
    // Rounding may leave the last place empty.
    chosen.resize(count, chosen.back());
    return chosen;
}

}  // namespace rarely
