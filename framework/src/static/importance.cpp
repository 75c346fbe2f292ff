#include <algorithm>

#include "static/methods.hpp"

namespace rarely {

AscentPlan plan_ascent(const Space& space, const EstimateOptions& options, const Run& run) {
    // The audit must notice a missed share of about the relative error, so a finer target needs more particles.
    const double relative_error =
        options.samples ? 1 / std::sqrt(static_cast<double>(*options.samples) / 4) : options.relative_error;
    const double wanted = std::clamp(80 / std::sqrt(relative_error), 240.0, 8000.0);
    const double affordable = std::max(run.evaluations_left() / 45, 40.0);
    const std::size_t chosen = 40 * static_cast<std::size_t>(std::min(wanted, affordable) / 40);
    return {options.level_samples.value_or(std::min(chosen, space.max_points())), options.rarity};
}

Sampler importance_sampler(const Space& space, double log_scale, bool has_scores, DrawPoints draw) {
    Sampler sampler{.tallies = driver_tallies(space),
                    .log_scale = log_scale,
                    .probability = !space.is_expectation(),
                    .min_block = std::min<std::size_t>(4 * space.grain(), 256)};
    sampler.max_block = std::clamp<std::size_t>(2'000'000 / space.dimension(), 256, 8192);
    if (space.model().slow) sampler.max_block = 256;
    sampler.draw = [&space, has_scores, draw = std::move(draw)](Stream& stream, std::span<double> values,
                                                                std::span<double> tallies) {
        const Lease work;
        for (std::size_t first = 0; first < values.size(); first += space.chunk()) {
            const auto part = values.subspan(first, std::min(space.chunk(), values.size() - first));
            draw(stream, *work, part);
            rows::invert_where(work->scores, space.gamma(), part, part);
            if (space.is_expectation()) {
                rows::multiply(part, work->outputs, part);
                std::transform(part.begin(), part.end(), work->scores.begin(),
                               [](double value) { return std::abs(value); });
            }
            // A large block gives the drivers enough hits in its first part. Which part is fixed beforehand.
            if (first < 512)
                tally_drivers(space, *work, space.is_expectation() ? std::span<double>(work->scores) : part, has_scores,
                              tallies);
        }
        return static_cast<double>(values.size());
    };
    return sampler;
}

Witnesses witnesses_of(const Space& space, const Ascent& ascent, std::vector<double> log_ratios) {
    if (space.is_expectation()) rows::add(1, ascent.cloud.scores, log_ratios);
    return {ascent.route, std::move(log_ratios), ascent.log_estimate,
            std::max(ascent.log_error, 0.05) * (ascent.spread > 1 ? 2 : 1.5)};
}

}  // namespace rarely
