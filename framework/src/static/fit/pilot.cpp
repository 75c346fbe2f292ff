#include "static/fit/pilot.hpp"

#include <algorithm>

#include "numeric/log_sum.hpp"
#include "rarely/error.hpp"
#include "static/explore/particle_tasks.hpp"
#include "static/fit/shrinkage.hpp"
#include "static/space/moments.hpp"

namespace rarely {
namespace {

/// A pilot owes nothing to the regions that were missed, so its estimate is not claimed to be surer than this.
constexpr double unaudited_log_error = 0.2;
/// Sums of such values, and of their squares, stay finite.
constexpr double max_log_value = 200;

}  // namespace

std::vector<double> relative_values(const Space& space, const Proposal& proposal, const WeightedSample& failures,
                                    double log_estimate, Run& run) {
    std::vector<double> values = log_values(space, proposal, failures, log_estimate, run);
    for (double& value : values) value = std::min(value - log_estimate, max_log_value);
    vector_math::exp(values, values);
    return values;
}

WeightedSample draw_pilot(const Space& space, const Proposal& proposal, double log_estimate, std::size_t count,
                          Run& run) {
    Particles hits = map_particles(space, count, run, [&](std::size_t /*first*/, std::size_t size, Stream& stream) {
        const Lease work;
        work->points.reshape(space.dimension(), size);
        proposal.draw(stream, work->points);
        space.evaluate(work->points, *work);
        std::vector<std::size_t> failed;
        std::vector<double> scores;
        for (std::size_t i = 0; i < size; ++i) {
            if (work->scores[i] < space.gamma()) continue;
            failed.push_back(i);
            scores.push_back(work->scores[i]);
        }
        return Particles{work->points.select(failed), std::move(scores)};
    });
    const std::size_t size = hits.size();
    WeightedSample pilot{std::move(hits.points), std::move(hits.scores), {}, std::vector<double>(size, 1)};
    pilot.weights = relative_values(space, proposal, pilot, log_estimate, run);
    return pilot;
}

void keep_pilot_estimate(const Space& space, double log_estimate, double hits, Run& run) {
    keep_estimate(space, log_estimate, std::hypot(unaudited_log_error, 1 / std::sqrt(hits)), run);
}

Fit try_proposal(const Space& space, SharedProposal proposal, double log_scale, std::size_t pilot, Run& run) {
    WeightedSample failures = draw_pilot(space, *proposal, log_scale, pilot, run);
    const auto draws = static_cast<double>(pilot);
    const double hits = effective_count(failures.weights);
    const double mean = failures.normalise() / draws;
    if (!(mean > 0)) throw Stopped("no point of a pilot sample failed");
    keep_pilot_estimate(space, log_scale + std::log(mean), hits, run);
    return {std::move(proposal), log_scale + std::log(mean), 1 / std::sqrt(hits),
            std::max(draws / hits - 1, least_relative_variance), split_into_regions(failures, Cuts::at_gaps, run)};
}

std::vector<double> log_values(const Space& space, const Proposal& proposal, const WeightedSample& failures,
                               double log_scale, Run& run) {
    std::vector<double> values =
        in_strips(failures.points(), [&](const Matrix& points) { return proposal.log_ratios(points, log_scale); }, run);
    if (space.is_expectation()) rows::add(1, failures.scores, values);
    return values;
}

std::size_t Fit::min_samples() const {
    constexpr double effective_samples = 200;
    constexpr double fewest = 1024;
    constexpr double most = 1e7;
    return static_cast<std::size_t>(std::clamp(effective_samples * relative_variance, fewest, most));
}

WeightedSample Fit::failures(std::size_t count, Run& run) const {
    WeightedSample all;
    double share = 0;
    for (const Region& region : regions) {
        const auto points = static_cast<std::size_t>(std::ceil(region.share * static_cast<double>(count)));
        all = join(all, region.sample.thinned(points), region.share / (share += region.share), run);
    }
    return all.thinned(count);
}

Coverage Fit::coverage(double log_negligible, Run& run) const {
    // A weight is outsized at ten times the answer, and thirty times its usual excess.
    constexpr double least_outsized = 10;
    constexpr double outsized_per_variance = 30;
    constexpr std::size_t known_failures = 128;
    constexpr double moved_mean_square = 1.5;
    Coverage known{.log_ratios = [law = proposal, scale = log_estimate](
                                     const Matrix& points) { return law->log_ratios(points, scale); },
                   .log_estimate = log_estimate,
                   .log_outsized = log_estimate + std::log(least_outsized + outsized_per_variance * relative_variance),
                   .log_negligible = log_negligible};
    known.failures = failures(known_failures, run).points();
    for (const Region& region : regions) {
        const auto [means, variances] = marginals_of(region.sample, run);
        // The inputs' own law has a mean square of 1, which a sample gives to sqrt(2 / points).
        const double limit =
            moved_mean_square + significant_score(means.size()) * std::sqrt(2 / region.sample.effective_size());
        known.moved.resize(means.size());
        for (std::size_t row = 0; row < means.size(); ++row)
            known.moved[row] = known.moved[row] || means[row] * means[row] + variances[row] > limit;
        known.centres.push_back(means);
        known.usual_score = std::max(known.usual_score, 1 + rows::dot(region.sample.scores, region.sample.weights));
    }
    return known;
}

}  // namespace rarely
