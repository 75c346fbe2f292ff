#include "monotone/sampling.hpp"

#include <algorithm>
#include <cmath>

#include "monotone/learning.hpp"

namespace rarely::models {
namespace {

/// Above this probability, plain sampling is the quickest.
constexpr double not_rare = 0.04;
/// About how many independent states one splitting run ends with. It sets how small a share can go unseen.
constexpr double independent_states = 10;
constexpr std::size_t fewest_runs = 32;
constexpr double plenty_of_runs = 500;
/// A run's relative variance is about this many times its levels over its states.
constexpr double variance_a_level = 8;
/// Where splitting can count the failures outside the list with less work than this, tilts would save none.
constexpr double work_for_tilts = 2e8;
/// No draw counts for more than this multiple of the answer. About there, one failure from splitting costs as much as
/// the draws that it would take to meet such a weight.
constexpr double weight_bound = 300;

/// Their states take 100 MB.
std::size_t most_groups(const Structure& structure) { return std::max<std::size_t>(12'000'000 / structure.parts(), 1); }

std::size_t groups_for(const Structure& structure, std::size_t levels, const EstimateOptions& options) {
    // A run's relative variance should stay below 1.
    // Where sweeps are dear the runs are kept small instead, and the stopping rule adds more where that matters.
    const std::size_t usual =
        std::min(1 + levels / 6, 2 + static_cast<std::size_t>(dear_sweep / structure.sweep_work()));
    const std::size_t wanted = options.level_samples ? (*options.level_samples + lane_count - 1) / lane_count : usual;
    return std::min(wanted, most_groups(structure));
}

FinalStage sample_plainly(const Structure& structure, const EstimateOptions& options, Run& run) {
    const Coins coins(structure.failures());
    Sampler sampler{.values = Sampler::Values::indicator,
                    .tallies = structure.parts(),
                    .min_block = 256,
                    .max_block = structure.sweep_work() > dear_sweep ? 1024U : 16384U};
    sampler.draw = [&](Stream& stream, std::span<double> values, std::span<double> tallies) {
        for (std::size_t first = 0; first < values.size(); first += lane_count) {
            const States down = coins.toss_all(stream, structure.parts());
            const Lanes failed = structure.failed(down);
            LaneValues weights{};
            for (std::size_t lane = 0; lane < std::min(lane_count, values.size() - first); ++lane)
                values[first + lane] = weights[lane] = has_lane(failed, lane) ? 1 : 0;
            structure.tally(down, weights, tallies);
        }
        return static_cast<double>(values.size());
    };
    FinalStage stage = run_final_stage(sampler, options, run);
    stage.result.method = "crude";
    return stage;
}

/// Two strata. Draws from the mixture count each failure with its weight, up to a bound. Splitting counts the share of
/// each failure that the bound cuts off, which is all of one that the mixture cannot draw. So the sum is unbiased
/// whatever the mixture has missed.
class Strata {
public:
    Strata(const Splitting& splitting, const Mixture& mixture, double relative_error)
        : splitting_(splitting),
          mixture_(mixture),
          log_scale_(std::max(mixture.list()->log_total(), std::log(*splitting.levels.back().probability))),
          bound_(weight_bound * std::exp(log_scale_)) {
        if (mixture.empty()) return;
        drawn_groups_ = std::max<std::size_t>(4, splitting.groups * splitting.levels.size() / 8);
        if (mixture.tilts().empty()) return;
        // Then the first runs meet the largest weights often enough for one more to make little difference, and the
        // draws cost about as much as the splitting.
        const double for_bound = 4 * weight_bound / std::max(relative_error, 0.01) / (fewest_runs * lane_count);
        drawn_groups_ = std::max(2 * splitting.groups * splitting.levels.size(), static_cast<std::size_t>(for_bound));
    }

    FinalStage run(const EstimateOptions& options, Run& run) const {
        Sampler sampler{.values = Sampler::Values::repetition,
                        .tallies = splitting_.structure.parts() + extras,
                        .log_scale = log_scale_,
                        .cost = splitting_.evaluations() + static_cast<double>(drawn_groups_ * lane_count),
                        .min_samples = fewest_runs,
                        .min_block = 1,
                        .max_block = 1};
        if (!mixture_.empty()) sampler.resolution = 1 / independent_states;
        // The interval is then wider for it.
        if (!mixture_.empty() && splitting_.structure.sweep_work() > dear_sweep) sampler.min_samples /= 2;
        sampler.draw = [&](Stream& stream, std::span<double> values, std::span<double> tallies) {
            values[0] = split_once(stream, tallies, run);
            for (std::size_t group = 0; group < drawn_groups_; ++group) values[0] += draw_group(stream, tallies);
            return sampler.cost;
        };
        // A fixed sample size counts the states that enter the estimate.
        EstimateOptions in_runs = options;
        const std::size_t states = (splitting_.groups + drawn_groups_) * lane_count;
        if (options.samples)
            in_runs.samples = std::max<std::uint64_t>((*options.samples + states - 1) / states,
                                                      std::min<std::uint64_t>(*options.samples, fewest_runs));
        FinalStage stage = run_final_stage(sampler, in_runs, run);
        if (!mixture_.empty() && stage.total > 0) report(std::span(stage.tallies).last(extras), stage);
        return stage;
    }

private:
    /// The tallies after the parts'. A whole is a splitting run's estimate of both strata.
    enum Extra : std::size_t { unlisted, wholes, squared_wholes, extras };

    /// `count` turns a weight into the failure's part of the sample's value.
    template <class Count>
    double add(const States& down, Lanes failed, std::span<double> tallies, const Count& count) const {
        const std::vector<LaneValues> densities = mixture_.densities(down, failed);
        LaneValues values = Mixture::weights(densities, failed);
        for_each_lane(failed, [&](std::size_t lane) {
            values[lane] = count(values[lane]);
            if (densities.back()[lane] == 0) tallies.last(extras)[unlisted] += values[lane];
        });
        splitting_.structure.tally(down, values, tallies);
        return sum_of(values);
    }

    double split_once(Stream& stream, std::span<double> tallies, Run& run) const {
        const SplittingRun done = splitting_(stream, run);
        const double whole = std::exp(done.log_estimate - log_scale_);
        if (whole == 0) return 0;
        tallies.last(extras)[wholes] = whole;
        tallies.last(extras)[squared_wholes] = whole * whole;
        const double each = whole / static_cast<double>(done.failures.size());
        double sum = 0;
        for (const States& down : done.failures.groups())
            sum +=
                add(down, all_lanes, tallies, [&](double weight) { return each * std::max(0.0, 1 - bound_ / weight); });
        return sum;
    }

    double draw_group(Stream& stream, std::span<double> tallies) const {
        const States down = mixture_.draw(stream);
        const Lanes failed = mixture_.tilts().empty() ? all_lanes : splitting_.structure.failed(down);
        const double each = std::exp(-log_scale_) / static_cast<double>(drawn_groups_ * lane_count);
        return add(down, failed, tallies, [&](double weight) { return each * std::min(weight, bound_); });
    }

    void report(std::span<const double> extra, FinalStage& stage) const {
        Result& result = stage.result;
        result.facts.push_back(
            {"listed_cuts", "cuts in the proposal", static_cast<double>(mixture_.list()->cuts().size())});
        result.facts.push_back(
            {"unlisted_share", "share of failures that hold none of them", extra[unlisted] / stage.total});
        if (!mixture_.tilts().empty())
            result.facts.push_back({"tilts", "tilts in the proposal", static_cast<double>(mixture_.tilts().size())});
        if (extra[wholes] == 0) return;
        const double runs = result.diagnostics->samples;
        const double variance = std::max(0.0, extra[squared_wholes] / (extra[wholes] * extra[wholes]) - 1 / runs);
        audit(result, {"splitting", {}, log_scale_ + std::log(extra[wholes] / runs), std::sqrt(variance + 0.01)},
              "Try method: splitting.");
    }

    const Splitting& splitting_;
    const Mixture& mixture_;
    double log_scale_;
    double bound_;
    std::size_t drawn_groups_ = 0;
};

/// How many splitting runs it takes to count the failures outside the list.
double runs_needed(const Splitting& splitting, double unlisted, double relative_error) {
    const double of_whole = variance_a_level * static_cast<double>(splitting.levels.size()) /
                            static_cast<double>(splitting.groups * lane_count);
    return unlisted * (unlisted * of_whole + 1 / independent_states) / (relative_error * relative_error);
}

/// What `auto` learns. It may enlarge the splitting runs, which is cheaper than making very many.
Mixture learn_automatically(Splitting& splitting, std::vector<Cut>& cuts, const EstimateOptions& options, Run& run) {
    const Structure& structure = splitting.structure;
    const auto [learnt, unlisted] = learn_cuts(splitting, cuts, options.relative_error, run);
    cuts.insert(cuts.end(), learnt.begin(), learnt.end());
    const double runs = runs_needed(splitting, unlisted, options.relative_error);
    std::vector<Tilt> tilts;
    if (unlisted > 1 - well_listed &&
        runs * splitting.evaluations() / lane_count * structure.sweep_work() > work_for_tilts) {
        const auto [climb, fitted] = climb_mixture(structure, cuts, options, run);
        if (!climb.failure) tilts = fitted.tilts();
        cuts.insert(cuts.end(), fitted.list()->cuts().begin(), fitted.list()->cuts().end());
    } else if (!options.level_samples && !options.samples) {
        splitting.groups =
            std::min(splitting.groups * static_cast<std::size_t>(std::clamp(runs / plenty_of_runs, 1.0, 8.0)),
                     most_groups(structure));
    }
    const double least = unlisted > 0.5 ? least_useful_share * *splitting.levels.back().probability : 0;
    return {structure.failures(), std::make_shared<CutList>(structure.failures(), cuts, least), std::move(tilts)};
}

FinalStage sample_by_method(const Structure& structure, std::vector<Cut>& cuts, const EstimateOptions& options,
                            Run& run) {
    if (options.method == "crude") return sample_plainly(structure, options, run);
    Splitting splitting{structure, choose_levels(structure, run)};
    if (splitting.levels.back().probability < least_probability)
        return {abandoned_result("The probability is below 1e-304, which is too small to work with.", options, run),
                {}};
    splitting.groups = groups_for(structure, splitting.levels.size(), options);
    const auto with_levels = [](FinalStage stage, const std::vector<Level>& levels) {
        stage.result.levels = levels;
        return stage;
    };
    const auto finish = [&](const Mixture& mixture, const std::vector<Level>& levels) {
        return with_levels(Strata(splitting, mixture, options.relative_error).run(options, run), levels);
    };
    if (options.method == "splitting") {
        splitting.groups *= 2;
        return finish(Mixture(structure.failures(), std::make_shared<CutList>()), splitting.levels);
    }
    if (options.method == "ce") {
        const auto [climb, fitted] = climb_mixture(structure, cuts, options, run);
        if (climb.failure) return {abandoned_result(climb, options, run), {}};
        cuts.insert(cuts.end(), fitted.list()->cuts().begin(), fitted.list()->cuts().end());
        return finish(fitted, climb.levels);
    }
    if (splitting.levels.back().probability > not_rare)
        return with_levels(sample_plainly(structure, options, run), splitting.levels);
    return finish(learn_automatically(splitting, cuts, options, run), splitting.levels);
}

}  // namespace

SampledFailure sample_failure(const Structure& structure, std::vector<Cut>& cuts, const EstimateOptions& options,
                              Run& run) {
    FinalStage stage = sample_by_method(structure, cuts, options, run);
    SampledFailure sampled{std::move(stage.result)};
    for (std::size_t part = 0; stage.total > 0 && part < structure.parts(); ++part)
        sampled.down_given_failure.push_back(stage.tallies[part] / stage.total);
    return sampled;
}

}  // namespace rarely::models
