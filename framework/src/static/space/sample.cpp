#include "static/space/sample.hpp"

#include "numeric/log_sum.hpp"
#include "static/space/moments.hpp"

namespace rarely {

double WeightedSample::effective_size() const {
    const double sum = rows::sum(weights);
    return sum > 0 ? std::max(1.0, sum * sum / rows::moments(weights, redundancy).second) : 0;
}

double WeightedSample::normalise() {
    const double sum = rows::sum(weights);
    if (sum > 0) rows::affine(weights, 1 / sum, 0, weights);
    return sum;
}

WeightedSample WeightedSample::select(std::span<const std::size_t> indices) const {
    WeightedSample part{points().select(indices), {}, {}, {}};
    for (const auto member : {&WeightedSample::scores, &WeightedSample::weights, &WeightedSample::redundancy}) {
        (part.*member).resize(indices.size());
        for (std::size_t i = 0; i < indices.size(); ++i) (part.*member)[i] = (this->*member)[indices[i]];
    }
    return part;
}

WeightedSample WeightedSample::in_rows(std::span<const std::size_t> chosen) const {
    Matrix part;
    part.take_rows(points(), chosen);
    return {std::move(part), scores, weights, redundancy};
}

WeightedSample WeightedSample::thinned(std::size_t count) const {
    WeightedSample few = select(resample(weights, count, 0.5));
    few.weights.assign(count, 1 / static_cast<double>(count));
    return few;
}

WeightedSample WeightedSample::condensed(std::size_t count) const {
    std::vector<std::size_t> chosen;
    std::vector<double> shares;
    for (const std::size_t index : resample(weights, count, 0.5)) {
        if (chosen.empty() || chosen.back() != index) {
            chosen.push_back(index);
            shares.push_back(0);
        }
        shares.back() += 1 / static_cast<double>(count);
    }
    WeightedSample few = select(chosen);
    few.weights = std::move(shares);
    return few;
}

WeightedSample join(const WeightedSample& first, const WeightedSample& second, double share, Run& run) {
    if (first.size() == 0) return second;
    Matrix points(first.points().rows(), first.size() + second.size());
    for_ranges(run, points.rows(), points.columns(), [&](std::size_t begin, std::size_t end) {
        for (std::size_t row = begin; row < end; ++row) {
            const auto rest = std::copy_n(first.points()[row].begin(), first.size(), points[row].begin());
            if (second.size() > 0) std::copy_n(second.points()[row].begin(), second.size(), rest);
        }
    });
    WeightedSample both{std::move(points), first.scores, first.weights, first.redundancy};
    for (const auto member : {&WeightedSample::scores, &WeightedSample::weights, &WeightedSample::redundancy}) {
        (both.*member).insert((both.*member).end(), (second.*member).begin(), (second.*member).end());
    }
    for (std::size_t i = 0; i < both.size(); ++i) both.weights[i] *= i < first.size() ? 1 - share : share;
    return both;
}

std::vector<std::size_t> resample(std::span<const double> weights, std::size_t count, double uniform) {
    // Each weight marks the first place that is past it, which takes no branch that could be mispredicted.
    std::vector<std::size_t> chosen(count + 1);
    double passed = 0;
    std::size_t last = 0;
    for (std::size_t i = 0; i < weights.size(); ++i) {
        passed += weights[i] * static_cast<double>(count);
        chosen[std::min(static_cast<std::size_t>(passed + (1 - uniform)), count)] = i + 1;
        last = weights[i] > 0 ? i : last;
    }
    chosen.pop_back();
    // Rounding may leave the last place past them all.
    for (std::size_t index = 0; std::size_t& place : chosen) place = index = std::min(std::max(index, place), last);
    return chosen;
}

}  // namespace rarely
