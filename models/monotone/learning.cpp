#include "monotone/learning.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace rarely::models {
namespace {

/// Cuts that are less likely than this share of the answer are forgotten.
constexpr double forgotten_share = 1e-8;
/// Learning ends once it has swept about this many parts.
constexpr double learning_work = 3e6;

std::size_t runs_at_once(const Structure& structure) { return structure.sweep_work() > dear_sweep ? 2 : 4; }

/// When all parts are alike, the cuts of fewest parts come to the fore within a few levels.
void add_small_cuts(const Structure& structure, double rough, std::vector<Cut>& cuts, Run& run) {
    constexpr double alike = 1e-3;
    constexpr double depth = 1e-4;
    std::vector<double> failures = structure.failures();
    for (double& failure : failures)
        failure = failure > forgotten_share * rough ? std::min(alike / (1 - failure), 1.0) : 0;
    // A part that is a cut by itself would hide all others, so the search is repeated without it.
    for (bool again = true; again;) {
        States worst;
        for (const double failure : failures) worst.push_back(failure > 0 ? 1 : 0);
        if (structure.failed(worst, 1) == 0) return;
        scout(structure, failures, depth, run, &cuts);
        again = false;
        for (const Cut& cut : cuts) again |= cut.size() == 1 && std::exchange(failures[cut[0]], 0) > 0;
    }
}

/// Starts from the listed cuts at each level, where a sweep can lead to the cuts that are like them.
void add_neighbours(const Structure& structure, const std::vector<Level>& levels, std::vector<Cut>& cuts, Run& run) {
    const CutList list(structure.failures(), cuts);
    if (list.empty()) return;
    run.spend(static_cast<double>(levels.size() * lane_count));
    for (const Record& record : run.map(levels.size(), [&](std::size_t level, Stream& stream) {
             const Coins coins(structure.failures(), levels[level].gamma);
             States down = coins.toss_all(stream, structure.parts());
             list.force(down, all_lanes, stream);
             structure.sweep(down, coins, stream);
             std::vector<Cut> met;
             structure.collect_cuts(down, all_lanes, met);
             Record found;
             append_cuts(std::move(met), found);
             return found;
         })) {
        extract_cuts(record, cuts);
    }
}

/// Adds the cuts that some splitting runs meet. Returns the share of their failures that the old list did not hold.
double extend_list(const Splitting& splitting, std::size_t extra_sweeps, CutList& list, Run& run) {
    const Structure& structure = splitting.structure;
    const double least =
        std::max(list.log_total(), std::log(*splitting.levels.back().probability)) + std::log(forgotten_share);
    std::vector<Cut> cuts = list.cuts();
    double unlisted = 0;
    for (const Record& record : run.map(runs_at_once(structure), [&](std::size_t /*index*/, Stream& stream) {
             std::vector<Cut> met;
             SplittingRun done = splitting(stream, run, &met);
             Record found{0};
             if (done.log_estimate == -HUGE_VAL) return found;
             for (const States& down : done.failures.groups())
                 found[0] += std::popcount(~positive_lanes(list.count_down(down, all_lanes)));
             found[0] /= static_cast<double>(done.failures.size());
             for (std::size_t i = 0; i < extra_sweeps; ++i, run.poll()) done.failures.sweep(stream, &met);
             std::erase_if(met, [&](const Cut& cut) { return structure.log_probability(cut) < least; });
             append_cuts(std::move(met), found);
             return found;
         })) {
        unlisted += record[0] / static_cast<double>(runs_at_once(structure));
        extract_cuts(std::span(record).subspan(1), cuts);
    }
    list = CutList(structure.failures(), std::move(cuts));
    run.report({.phase = "learning cuts", .estimate = std::exp(list.log_total())});
    return unlisted;
}

}  // namespace

std::vector<Cut> search_cuts(const Structure& structure, std::vector<Cut> known, Run& run) {
    std::vector<Cut> cuts = likeliest_minimal(structure, std::move(known), lane_count);
    const std::vector<Level> levels = scout(structure, structure.failures(), least_probability, run, &cuts);
    add_small_cuts(structure, *levels.back().probability, cuts, run);
    add_neighbours(structure, levels, cuts, run);
    drop_repeats(cuts);
    return cuts;
}

LearntCuts learn_cuts(const Splitting& splitting, const std::vector<Cut>& known, double relative_error, Run& run) {
    const Structure& structure = splitting.structure;
    CutList list(structure.failures(), known);
    const double log_rough = std::log(*splitting.levels.back().probability);
    double unlisted = 0;
    double work = 0;
    for (std::size_t extra_sweeps = 2; extra_sweeps < 500; extra_sweeps *= 3) {
        const auto sweeps =
            static_cast<double>(runs_at_once(structure) * splitting.groups * (splitting.levels.size() + extra_sweeps));
        if (10 * sweeps * lane_count > run.evaluations_left()) break;
        run.spend(sweeps * lane_count);
        work += sweeps * structure.sweep_work();
        unlisted = extend_list(splitting, extra_sweeps, list, run);
        const bool too_many_to_list = unlisted > 0.5 && (extra_sweeps > 2 || list.log_total() < log_rough - 2);
        if (unlisted < 3 * relative_error || too_many_to_list || work > learning_work + 100 * structure.sweep_work())
            break;
    }
    return {list.cuts(), unlisted};
}

}  // namespace rarely::models
