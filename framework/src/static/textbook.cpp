#include <fmt/core.h>

#include <bit>
#include <utility>

#include "numeric/log_sum.hpp"
#include "rarely/error.hpp"
#include "rarely/levels.hpp"
#include "static/explore/particle_tasks.hpp"
#include "static/importance.hpp"
#include "static/methods.hpp"
#include "static/product_proposal.hpp"
#include "static/rounding.hpp"
#include "static/sobol_rule.hpp"
#include "static/witnesses.hpp"

namespace rarely {
namespace {

/// N, where the options name none: the noise in the fitted means multiplies the variance by exp(rows / elite).
constexpr std::size_t least_samples = 5000;
constexpr std::size_t samples_per_row = 200;
/// On a plateau the law is widened by this factor at a time, up to a spread that reaches any probability.
constexpr double widening = 1.35;
constexpr double max_spread = 12;
/// The weights' scale stays within exp(this) of the answer, even if the levels found only a far lesser region.
constexpr double max_log_shortfall = 50;

/// A replicate of the deterministic method's final stage has this many points; fewer for a slow model.
constexpr std::size_t rule_points = 1024;
constexpr std::size_t slow_rule_points = 32;
constexpr std::size_t least_rule_samples = 16'384;
constexpr std::size_t least_replicates = 32;
/// The interval allows for one unseen weight of this many times the answer.
constexpr double unseen_textbook_weight = 16;

/// Random points, or those of a fixed rule.
enum class Points { sampled, fixed };

Particles fixed_particles(const Space& space, const ProductProposal& proposal, double spread, std::size_t count,
                          Run& run) {
    const SobolRule rule(space.dimension(), count);
    return map_particles(space, count, run, [&](std::size_t first, std::size_t size, Stream& /*stream*/) {
        const Lease work;
        rule.fill(first, size, work->points);
        rows::affine(work->points.all(), spread, 0, work->points.all());
        spread > 1 ? space.evaluate(work->points, *work, Space::OnNan::keep) : proposal.shape(*work);
        return Particles{work->points, {work->scores.begin(), work->scores.end()}};
    });
}

Climb climb(const Space& space, ProductProposal& proposal, Points points, const EstimateOptions& options, Run& run) {
    Particles latest;
    // Above 1 while the search is stuck on a plateau: the next level is then drawn from a wider law.
    double spread = 1;
    LevelSearch search{.gamma = space.gamma(),
                       .samples = std::max(least_samples, samples_per_row * space.dimension()),
                       .max_samples = space.max_points()};
    if (points == Points::fixed) search.samples = std::bit_ceil(std::max(search.samples, least_rule_samples));
    search.draw = [&](std::size_t count) {
        LevelSample sample;
        if (spread > 1) {
            latest = points == Points::fixed ? fixed_particles(space, proposal, spread, count, run)
                                             : draw_particles(space, {spread}, count, run);
            sample.log_ratios.assign(count, static_cast<double>(space.dimension()) * std::log(spread));
            for (std::size_t row = 0; row < space.dimension(); ++row)
                rows::add_square((std::pow(spread, -2) - 1) / 2, latest.points[row], sample.log_ratios);
            latest.points = proposal.from_scores(std::move(latest.points));
        } else if (points == Points::fixed) {
            latest = fixed_particles(space, proposal, 1, count, run);
            sample.log_ratios = proposal.log_ratios(latest.points);
        } else {
            latest = map_particles(space, count, run, [&](std::size_t /*first*/, std::size_t size, Stream& stream) {
                const Lease work;
                proposal.draw(size, stream, *work);
                return Particles{work->points, {work->scores.begin(), work->scores.end()}};
            });
            sample.log_ratios = proposal.log_ratios(latest.points);
        }
        sample.scores = latest.scores;
        std::replace_if(
            sample.scores.begin(), sample.scores.end(), [](double score) { return std::isnan(score); }, -HUGE_VAL);
        if (space.is_expectation()) rows::add(1, sample.scores, sample.log_ratios);
        return sample;
    };
    search.update = [&](std::span<const double> weights, double /*level*/, double smoothing) {
        spread = 1;
        return proposal.update(latest.points, weights, smoothing, run);
    };
    search.widen = [&] { spread = std::min(widening * spread, max_spread); };
    Climb result = climb_levels(search, options, run);
    for (Level& level : result.levels) level.gamma = space.output_at(level.gamma);
    return result;
}

void weigh(const ProductProposal& proposal, const Workspace& work, double log_scale,
           std::span<double> inverse_weights) {
    rows::affine(proposal.log_ratios(work.points), -1, log_scale, inverse_weights);
    vector_math::exp(inverse_weights, inverse_weights);
}

Sampler random_sampler(const Space& space, const ProductProposal& proposal, double log_scale) {
    return importance_sampler(space, log_scale, Drawn::inputs,
                              [&, log_scale](Stream& stream, Workspace& work, std::span<double> inverse_weights) {
                                  proposal.draw(inverse_weights.size(), stream, work);
                                  weigh(proposal, work, log_scale, inverse_weights);
                              });
}

/// Each value is the rule's mean under a random shift of its own, so the values are independent and unbiased.
Sampler shifted_rule_sampler(const Space& space, const ProductProposal& proposal, double log_scale) {
    const std::size_t count = space.model().slow ? slow_rule_points : rule_points;
    Sampler sampler = importance_sampler(space, log_scale, Drawn::inputs, {});
    sampler.values = Sampler::Values::repetition;
    sampler.cost = static_cast<double>(count);
    sampler.resolution = unseen_textbook_weight / sampler.cost;
    sampler.min_samples = least_replicates;
    sampler.min_block = sampler.max_block = 1;
    sampler.draw = [&, log_scale, count, fixed = SobolRule(space.dimension(), count)](
                       Stream& stream, std::span<double> values, std::span<double> tallies) {
        const SobolRule rule = fixed.shifted(stream);
        std::size_t next = 0;
        const auto draw = [&](Stream& /*stream*/, Workspace& work, std::span<double> inverse_weights) {
            rule.fill(std::exchange(next, next + inverse_weights.size()), inverse_weights.size(), work.points);
            proposal.shape(work);
            weigh(proposal, work, log_scale, inverse_weights);
        };
        Scratch each(count);
        importance_sampler(space, log_scale, Drawn::inputs, draw).draw(stream, each, tallies);
        values[0] = rows::sum(each) / static_cast<double>(count);
        return static_cast<double>(count);
    };
    return sampler;
}

Result estimate_by_levels(const Space& space, Points points, const EstimateOptions& options, Run& run) {
    ProductProposal proposal(space, points == Points::fixed);
    const Climb climbed = climb(space, proposal, points, options, run);
    if (climbed.failure) return abandoned_result(climbed, options, run);

    Search search(space, options, run);
    std::vector<Witnesses> witnesses;
    double log_scale = climbed.log_probability;
    if (search.reached()) {
        search.refine();
        const SubsetRun failures = search.failures();
        witnesses.push_back(
            witnesses_of(space, failures, proposal.log_ratios(proposal.from_scores(failures.sample.points()))));
        log_scale = std::max(log_scale, failures.log_estimate - max_log_shortfall);
    }
    const Sampler sampler =
        (points == Points::fixed ? shifted_rule_sampler : random_sampler)(space, proposal, log_scale);
    // A point has only its share of a value's weight, and a fixed sample size counts points.
    for (Witnesses& route : witnesses) rows::affine(route.log_weights, 1, -std::log(sampler.cost), route.log_weights);
    EstimateOptions in_values = options;
    if (options.samples)
        in_values.samples = static_cast<std::uint64_t>(std::ceil(static_cast<double>(*options.samples) / sampler.cost));
    FinalStage stage = run_audited_stage(
        sampler, witnesses, "One member of the family cannot cover them all; try method: auto.", in_values, run);
    stage.result.levels = climbed.levels;
    if (!search.reached()) {
        stage.result.doubt(
            "The audit could not reach the event by splitting, so nothing speaks against a missed region. Try method: "
            "auto.");
        return stage.result;
    }
    doubt_rounding(space, search.findings().fit, stage.result, run);
    explain(space, stage.tallies, log_scale, search.findings(), stage.result, options, run);
    return stage.result;
}

}  // namespace

Result estimate_textbook(const Space& space, const EstimateOptions& options, Run& run) {
    return estimate_by_levels(space, Points::sampled, options, run);
}

Result estimate_deterministically(const Space& space, const EstimateOptions& options, Run& run) {
    if (std::optional<Result> exact = estimate_by_enumeration(space, options, run)) return std::move(*exact);
    if (space.dimension() > SobolRule::most_dimensions())
        throw InputError(fmt::format(
            "method deterministic has a Sobol rule for up to {} random inputs, and this model has {}; use auto",
            SobolRule::most_dimensions(), space.dimension()));
    return estimate_by_levels(space, Points::fixed, options, run);
}

}  // namespace rarely
