#include "static/importance.hpp"

#include <algorithm>

namespace rarely {
namespace {

/// A task draws about this many numbers, in a block of points between these sizes.
constexpr std::size_t numbers_per_block = 2'000'000;
constexpr std::size_t small_block = 256;
constexpr std::size_t large_block = 8192;
/// A large block gives the tallies enough hits in its first part.
constexpr std::size_t tallied_per_block = 512;
/// Weights some times the usual size are common enough to matter, yet a small sample may hold none. So the interval
/// allows for one unseen weight of this many times the answer, and the second number for each unit of variance.
constexpr double unseen_weight = 8;
constexpr double unseen_weight_per_variance = 20;

/// What it costs to pick one number out of a block of points, in multiplications.
constexpr double cost_of_picking = 10;

/// The other points' weights count for nothing, and are left alone.
void weigh_failures(const Fit& fit, double gamma, const Workspace& work, std::span<double> inverse_weights) {
    std::vector<std::size_t> failed;
    for (std::size_t i = 0; i < work.scores.size(); ++i) {
        if (work.scores[i] >= gamma) failed.push_back(i);
    }
    if (failed.empty()) return;
    // Whole vectors are quicker than a remainder.
    constexpr std::size_t lanes = 8;
    failed.resize((failed.size() + lanes - 1) / lanes * lanes, failed.back());
    std::vector<double> own(failed.size());
    fit.proposal->add_density_ratio(work.points.select(failed), fit.log_estimate, own);
    for (std::size_t k = 0; k < failed.size(); ++k) inverse_weights[failed[k]] = own[k];
}

}  // namespace

Sampler importance_sampler(const Space& space, double log_scale, Drawn drawn, DrawPoints draw) {
    Sampler sampler{.tallies = Tallies(space).size(),
                    .log_scale = log_scale,
                    .probability = !space.is_expectation(),
                    .min_block = space.takes_blocks() ? space.chunk() : 4 * space.grain(),
                    .max_block = space.model().slow
                                     ? small_block
                                     : std::clamp(numbers_per_block / space.dimension(), small_block, large_block)};
    sampler.draw = [&space, drawn, draw = std::move(draw)](Stream& stream, std::span<double> values,
                                                           std::span<double> tallies) {
        const Lease work;
        Scratch weights;
        for (std::size_t first = 0; first < values.size(); first += space.chunk()) {
            const auto part = values.subspan(first, std::min(space.chunk(), values.size() - first));
            draw(stream, *work, part);
            weights.resize(part.size());
            rows::invert_where(work->scores, space.is_expectation() ? -HUGE_VAL : space.gamma(), part, weights);
            if (space.is_expectation()) {
                rows::multiply(weights, work->outputs, part);
            } else {
                std::copy(weights.begin(), weights.end(), part.begin());
            }
            if (first < tallied_per_block) Tallies(space).add(*work, drawn, weights, part, tallies);
        }
        return static_cast<double>(values.size());
    };
    return sampler;
}

Sampler importance_sampler(const Space& space, const Fit& fit) {
    const auto draw = [&, cost = fit.proposal->cost()](Stream& stream, Workspace& work,
                                                       std::span<double> inverse_weights) {
        work.points.reshape(space.dimension(), inverse_weights.size());
        fit.proposal->draw(stream, work.points);
        space.evaluate(work.points, work);
        std::fill(inverse_weights.begin(), inverse_weights.end(), 0);
        const auto misses = static_cast<double>(work.scores.size() - rows::count_at_least(work.scores, space.gamma()));
        const double hits = static_cast<double>(work.scores.size()) - misses;
        if (space.is_expectation() || misses * cost < hits * cost_of_picking * static_cast<double>(space.dimension()))
            return fit.proposal->add_density_ratio(work.points, fit.log_estimate, inverse_weights);
        weigh_failures(fit, space.gamma(), work, inverse_weights);
    };
    Sampler sampler = importance_sampler(space, fit.log_estimate, Drawn::normal_scores, draw);
    sampler.min_samples = fit.min_samples();
    sampler.resolution = unseen_weight + unseen_weight_per_variance * fit.relative_variance;
    return sampler;
}

}  // namespace rarely
