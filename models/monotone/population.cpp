#include "monotone/population.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace rarely::models {
namespace {

/// A level costs the same whatever its share of survivors, and about this share gives the least variance for the work.
constexpr double survival = 0.3;
/// From this much work in a sweep, one group is enough for a thread.
constexpr double work_for_threads = 4000;
constexpr std::size_t scouting_groups = 4;
constexpr int max_retries = 12;

/// The counts of evaluations and of levels, each level with its log probability, and then the cuts.
Record scout_in_task(Population population, double first_step, double least, bool with_cuts, Stream& stream, Run& run) {
    Record found{0, 0};
    std::vector<Cut> cuts;
    double log_probability = 0;
    int retries = 0;
    for (double step = first_step; population.level() < 1 && log_probability > std::log(least);) {
        run.poll();
        Population trial = population;
        const double share = trial.raise(std::min(1.0, population.level() + step), stream);
        found[0] += static_cast<double>(trial.size());
        const double tried = trial.level() - population.level();
        step = tried * std::clamp(std::log(survival) / std::log(std::clamp(share, 1e-3, 0.99)), 0.6, 1.5);
        const bool misjudged = share < survival / 3 || (share > 0.7 && trial.level() < 1);
        if (share == 0 || (misjudged && ++retries < max_retries)) continue;
        retries = 0;
        population = std::move(trial);
        population.replenish(stream);
        population.sweep(stream, with_cuts ? &cuts : nullptr);
        found.insert(found.end(), {population.level(), log_probability += std::log(share)});
        ++found[1];
    }
    append_cuts(std::move(cuts), found);
    return found;
}

}  // namespace

Population::Population(const Structure& structure, std::span<const double> failures, std::size_t groups, Run& run)
    : structure_(&structure), failures_(failures), run_(&run), failed_(groups, all_lanes) {
    States down;
    for (const double failure : failures) down.push_back(failure > 0 ? all_lanes : 0);
    groups_.assign(groups, down);
}

/// Calls `work(index, stream)` for each group.
template <class Work>
void Population::for_groups(Stream& stream, const Work& work) {
    if (structure_->sweep_work() < work_for_threads) {
        for (std::size_t index = 0; index < groups_.size(); ++index) work(index, stream);
        return;
    }
    const std::uint64_t seed = stream();
    run_->for_each(groups_.size(), [&](std::size_t index) {
        Stream own(seed, 0, index);
        work(index, own);
    });
}

double Population::raise(double level, Stream& stream) {
    const Coins stays_down(failures_, level - level_);
    level_ = level;
    for_groups(stream, [&](std::size_t index, Stream& own) {
        States& down = groups_[index];
        stays_down.toss(own, down, [&](std::size_t part) { return down[part]; });
        failed_[index] = structure_->failed(down);
    });
    double survivors = 0;
    for (const Lanes failed : failed_) survivors += std::popcount(failed);
    return survivors / static_cast<double>(size());
}

void Population::replenish(Stream& stream) {
    // An empty lane takes the state that a random rotation of a random group brings to it, if that is a survivor.
    // So each survivor is equally likely, and whole words are copied at a time.
    std::vector<LaneCopy> copies;
    for (std::size_t index = 0; index < groups_.size(); ++index) {
        for (Lanes empty = ~failed_[index]; empty != 0;) {
            const std::size_t donor = stream.below(groups_.size());
            const auto turn = static_cast<int>(stream.below(lane_count));
            const Lanes taken = empty & std::rotl(failed_[donor], turn);
            if (taken != 0) copies.push_back({groups_[donor].data(), groups_[index].data(), turn, taken});
            empty &= ~taken;
        }
    }
    copy_lanes(copies, structure_->parts());
}

void Population::sweep(Stream& stream, std::vector<Cut>* cuts) {
    const Coins coins(failures_, level_);
    std::vector<std::vector<Cut>> met(cuts != nullptr ? groups_.size() : 0);
    for_groups(stream, [&](std::size_t index, Stream& own) {
        structure_->sweep(groups_[index], coins, own);
        if (cuts != nullptr) structure_->collect_cuts(groups_[index], all_lanes, met[index]);
    });
    for (std::vector<Cut>& own : met) std::ranges::move(own, std::back_inserter(*cuts));
}

std::vector<Level> scout(const Structure& structure, std::span<const double> failures, double least, Run& run,
                         std::vector<Cut>* cuts) {
    double rarest = 1;
    for (const double failure : failures) rarest = failure > 0 ? std::min(rarest, failure) : rarest;
    const Record record = run.map(1, [&](std::size_t /*index*/, Stream& stream) {
        return scout_in_task(Population(structure, failures, scouting_groups, run), 0.25 / (1e-3 - std::log(rarest)),
                             least, cuts != nullptr, stream, run);
    })[0];
    run.count(record[0]);
    std::vector<Level> levels(static_cast<std::size_t>(record[1]));
    for (std::size_t i = 0; i < levels.size(); ++i) {
        levels[i] = {.gamma = record[2 + 2 * i],
                     .samples = scouting_groups * lane_count,
                     .probability = std::exp(record[3 + 2 * i])};
    }
    if (cuts != nullptr) extract_cuts(std::span(record).subspan(2 + 2 * levels.size()), *cuts);
    return levels;
}

std::vector<Level> choose_levels(const Structure& structure, Run& run) {
    std::vector<Level> levels = scout(structure, structure.failures(), least_probability, run);
    // A single splitting run is good to a factor of a few.
    run.keep({.value = *levels.back().probability, .log_error = 1, .is_bound = levels.back().gamma < 1});
    return levels;
}

SplittingRun Splitting::operator()(Stream& stream, Run& run, std::vector<Cut>* cuts) const {
    SplittingRun result{Population(structure, structure.failures(), groups, run)};
    for (const Level& level : levels) {
        run.poll();
        result.log_estimate += std::log(result.failures.raise(level.gamma, stream));
        if (result.log_estimate == -HUGE_VAL) break;
        result.failures.replenish(stream);
        result.failures.sweep(stream, cuts);
    }
    return result;
}

void append_cuts(std::vector<Cut> cuts, Record& record) {
    drop_repeats(cuts);
    for (const Cut& cut : cuts) {
        record.push_back(static_cast<double>(cut.size()));
        record.insert(record.end(), cut.begin(), cut.end());
    }
}

void extract_cuts(std::span<const double> packed, std::vector<Cut>& cuts) {
    while (!packed.empty()) {
        const auto parts = packed.subspan(1, static_cast<std::size_t>(packed[0]));
        cuts.emplace_back(parts.begin(), parts.end());
        packed = packed.subspan(1 + parts.size());
    }
}

}  // namespace rarely::models
