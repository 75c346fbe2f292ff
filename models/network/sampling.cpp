#include "network/sampling.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "network/cut_list.hpp"
#include "network/population.hpp"

namespace rarely::models {
namespace {

/// Above this probability, plain sampling is the quickest.
constexpr double not_rare = 0.04;
/// About how many independent states one splitting run ends with. It sets how small a share can go unseen.
constexpr double independent_states = 10;

std::size_t groups_for(const std::vector<Level>& levels, const EstimateOptions& options, const Arcs& arcs) {
    // A run's relative variance is about 8 times its levels over its states, and should stay below 1.
    // On a large network the runs are kept small instead, and the stopping rule adds more where that matters.
    const std::size_t usual = std::min(1 + levels.size() / 6, 2 + 20'000 / arcs.parts());
    const std::size_t wanted = options.level_samples ? (*options.level_samples + lane_count - 1) / lane_count : usual;
    return std::clamp<std::size_t>(20'000'000 / (arcs.parts() + arcs.vertices()), 1, wanted);
}

std::array<double, lane_count> unlisted_lanes(const CutList& list, std::span<const Lanes> down, double weight) {
    std::array<double, lane_count> weights = list.count_down(down);
    for (double& count : weights) count = count == 0 ? weight : 0;
    return weights;
}

double sum_of(const std::array<double, lane_count>& values) {
    return std::accumulate(values.begin(), values.end(), 0.0);
}

/// Runs splitting and keeps the cuts that it meets, until the list holds nearly all failures or has cost enough.
CutList learn_cuts(const Arcs& arcs, const std::vector<Level>& levels, std::size_t groups,
                   const std::vector<Cut>& known, const EstimateOptions& options, Run& run) {
    constexpr std::size_t tasks = 4;
    CutList list(arcs, known);
    double work = 0;
    for (std::size_t extra_sweeps = 2;; extra_sweeps *= 3) {
        const auto sweeps = static_cast<double>(tasks * groups * (levels.size() + extra_sweeps));
        work += sweeps * static_cast<double>(arcs.parts());
        if (10 * sweeps * lane_count > run.evaluations_left()) return list;
        run.spend(sweeps * lane_count);
        const double least = std::max(list.log_total(), std::log(*levels.back().probability)) - 18;
        std::vector<Cut> cuts = list.cuts();
        double unlisted = 0;
        for (const Record& record : run.map(tasks, [&](std::size_t /*index*/, Stream& stream) {
                 std::vector<Cut> met;
                 SplittingRun done =
                     split(arcs, levels, groups, stream, run, [&](Population& states) { states.sweep(stream, &met); });
                 Record found{0};
                 if (done.log_estimate == -HUGE_VAL) return found;
                 for (const auto& down : done.failures.states())
                     found[0] += sum_of(unlisted_lanes(list, down, 1 / static_cast<double>(done.failures.size())));
                 for (std::size_t i = 0; i < extra_sweeps; ++i, run.poll()) done.failures.sweep(stream, &met);
                 std::sort(met.begin(), met.end());
                 met.erase(std::unique(met.begin(), met.end()), met.end());
                 for (const Cut& cut : met) {
                     if (arcs.log_probability(cut) < least) continue;
                     found.push_back(static_cast<double>(cut.size()));
                     found.insert(found.end(), cut.begin(), cut.end());
                 }
                 return found;
             })) {
            unlisted += record[0] / tasks;
            for (auto at = record.begin() + 1; at != record.end(); at += 1 + static_cast<std::ptrdiff_t>(*at))
                cuts.emplace_back(at + 1, at + 1 + static_cast<std::ptrdiff_t>(*at));
        }
        list = CutList(arcs, std::move(cuts));
        run.report({.phase = "learning cuts", .estimate = std::exp(list.log_total())});
        if (unlisted < 3 * options.relative_error || work > 3e6 + 100 * static_cast<double>(arcs.parts()) ||
            extra_sweeps > 200)
            return list;
    }
}

/// Each sample is one splitting run, which counts the failures that hold no listed cut, plus draws from the list.
FinalStage sample_strata(const Arcs& arcs, const std::vector<Level>& levels, std::size_t groups, const CutList& list,
                         const EstimateOptions& options, Run& run) {
    const std::size_t listed_groups = list.cuts().empty() ? 0 : std::max<std::size_t>(4, groups * levels.size() / 8);
    const double log_scale = std::max({list.log_total(), std::log(*levels.back().probability), -700.0});
    // After the parts' tallies come the unlisted stratum, and the splitting runs' whole estimates and their squares.
    Sampler sampler{.values = Sampler::Values::repetition,
                    .tallies = arcs.parts() + 3,
                    .log_scale = log_scale,
                    .cost = static_cast<double>((groups * levels.size() + listed_groups) * lane_count),
                    .min_samples = 32,
                    .min_block = 1,
                    .max_block = 1};
    if (listed_groups > 0) sampler.resolution = 1 / independent_states;
    sampler.draw = [&](Stream& stream, std::span<double> values, std::span<double> tallies) {
        values[0] = 0;
        const auto add = [&](std::span<const Lanes> down, const std::array<double, lane_count>& weights) {
            values[0] += sum_of(weights);
            tally_down(down, weights, tallies);
        };
        const SplittingRun done = split(arcs, levels, groups, stream, run);
        if (const double whole = std::exp(done.log_estimate - log_scale); whole > 0) {
            for (const auto& down : done.failures.states())
                add(down, unlisted_lanes(list, down, whole / static_cast<double>(done.failures.size())));
            std::copy_n(std::array{values[0], whole, whole * whole}.begin(), 3, tallies.last(3).begin());
        }
        for (std::size_t group = 0; group < listed_groups; ++group) {
            const std::vector<Lanes> down = list.draw(stream);
            std::array<double, lane_count> weights = list.count_down(down);
            for (double& weight : weights)
                weight =
                    std::exp(list.log_total() - log_scale) / weight / static_cast<double>(listed_groups * lane_count);
            add(down, weights);
        }
        return sampler.cost;
    };
    // A fixed sample size counts the states of the network that enter the estimate.
    EstimateOptions in_runs = options;
    const std::size_t states = (groups + listed_groups) * lane_count;
    if (options.samples)
        in_runs.samples = std::max<std::uint64_t>((*options.samples + states - 1) / states,
                                                  std::min<std::uint64_t>(*options.samples, sampler.min_samples));
    FinalStage stage = run_final_stage(sampler, in_runs, run);
    stage.result.levels = levels;
    if (listed_groups == 0 || stage.total <= 0) return stage;
    const auto extra = std::span(stage.tallies).last(3);
    stage.result.facts.push_back({"listed_cuts", "cuts in the proposal", static_cast<double>(list.cuts().size())});
    stage.result.facts.push_back(
        {"unlisted_share", "share of failures that hold none of them", extra[0] / stage.total});
    const double runs = stage.result.diagnostics->samples;
    const double log_error = std::sqrt(std::max(0.0, extra[2] / (extra[1] * extra[1]) - 1 / runs) + 0.01);
    if (extra[1] > 0)
        audit(stage.result, {"splitting", {}, log_scale + std::log(extra[1] / runs), log_error},
              "Try method: splitting.");
    return stage;
}

}  // namespace

void tally_down(std::span<const Lanes> down, const std::array<double, lane_count>& weights, std::span<double> tallies) {
    Lanes counted = 0;
    for (std::size_t lane = 0; lane < lane_count; ++lane) counted |= Lanes{weights[lane] > 0} << lane;
    for (std::size_t part = 0; counted != 0 && part < down.size(); ++part) {
        for_each_lane(down[part] & counted, [&](std::size_t lane) { tallies[part] += weights[lane]; });
    }
}

FinalStage sample_plainly(const Arcs& arcs, const EstimateOptions& options, Run& run) {
    const Coins coins(arcs.failures());
    Sampler sampler{.values = Sampler::Values::indicator,
                    .tallies = arcs.parts(),
                    .min_block = 256,
                    .max_block = arcs.parts() > 10'000 ? 1024U : 16384U};
    sampler.draw = [&](Stream& stream, std::span<double> values, std::span<double> tallies) {
        std::vector<Lanes> reached;
        for (std::size_t first = 0; first < values.size(); first += lane_count) {
            const std::vector<Lanes> down = coins.toss_all(stream, arcs.parts());
            const Lanes failed = arcs.reach(down, reached);
            std::array<double, lane_count> weights{};
            for (std::size_t lane = 0; lane < std::min(lane_count, values.size() - first); ++lane)
                values[first + lane] = weights[lane] = static_cast<double>((failed >> lane) & 1);
            tally_down(down, weights, tallies);
        }
        return static_cast<double>(values.size());
    };
    FinalStage stage = run_final_stage(sampler, options, run);
    stage.result.method = "crude";
    return stage;
}

FinalStage sample_by_splitting(const Arcs& arcs, const EstimateOptions& options, Run& run) {
    const std::vector<Level> levels = choose_levels(arcs, run);
    return sample_strata(arcs, levels, 2 * groups_for(levels, options, arcs), CutList(arcs, {}), options, run);
}

FinalStage sample_by_cuts(const Arcs& arcs, std::vector<Cut>& cuts, const EstimateOptions& options, Run& run) {
    const std::vector<Level> levels = choose_levels(arcs, run);
    if (levels.back().probability > not_rare) {
        FinalStage stage = sample_plainly(arcs, options, run);
        stage.result.levels = levels;
        return stage;
    }
    const std::size_t groups = groups_for(levels, options, arcs);
    const CutList list = learn_cuts(arcs, levels, groups, cuts, options, run);
    cuts.insert(cuts.end(), list.cuts().begin(), list.cuts().end());
    return sample_strata(arcs, levels, groups, list, options, run);
}

}  // namespace rarely::models
