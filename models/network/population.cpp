#include "network/population.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace rarely::models {
namespace {

/// A level costs the same whatever its share of survivors, and about this share gives the least variance for the work.
constexpr double survival = 0.3;
/// From this many parts on, one group is work enough for a thread.
constexpr std::size_t parts_for_threads = 4000;

constexpr std::size_t scouting_groups = 4;

/// The count of evaluations, and then each level with its log probability.
Record scout_levels(const Arcs& arcs, Stream& stream, Run& run) {
    Population population(arcs, scouting_groups, run);
    Record found{0};
    double log_probability = 0;
    double least = 1;
    for (const double failure : arcs.failures()) least = failure > 0 ? std::min(least, failure) : least;
    for (double step = 0.25 / (1e-3 - std::log(least)), retries = 0; population.level() < 1;) {
        run.poll();
        Population trial = population;
        const double share = trial.raise(std::min(1.0, population.level() + step), stream);
        found[0] += static_cast<double>(trial.size());
        const double tried = trial.level() - population.level();
        step = tried * std::clamp(std::log(survival) / std::log(std::clamp(share, 1e-3, 0.99)), 0.6, 1.5);
        if (share == 0 || ((share < survival / 3 || (share > 0.7 && trial.level() < 1)) && ++retries < 12)) continue;
        retries = 0;
        population = std::move(trial);
        population.replenish(stream);
        population.sweep(stream);
        found.insert(found.end(), {population.level(), log_probability += std::log(share)});
    }
    return found;
}

}  // namespace

std::vector<double> failures_at(const Arcs& arcs, double level) {
    std::vector<double> failures = arcs.failures();
    // Neighbouring parts mostly have the same probability.
    double last = 0;
    double power = 0;
    for (double& failure : failures) {
        if (failure != last) power = failure > 0 ? std::pow(failure, level) : 0;
        last = std::exchange(failure, power);
    }
    return failures;
}

Population::Population(const Arcs& arcs, std::size_t groups, Run& run) : arcs_(&arcs), run_(&run) {
    Group group;
    for (const double failure : arcs.failures()) group.down.push_back(failure > 0 ? all_lanes : 0);
    groups_.assign(groups, group);
}

std::vector<std::vector<Lanes>> Population::states() const {
    std::vector<std::vector<Lanes>> states;
    states.reserve(groups_.size());
    for (const Group& group : groups_) states.push_back(group.down);
    return states;
}

/// Calls `work(index, stream)` for each group.
template <class Work>
void Population::for_groups(Stream& stream, const Work& work) {
    if (arcs_->parts() < parts_for_threads) {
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
    const Coins stays_down(failures_at(*arcs_, level - level_));
    level_ = level;
    for_groups(stream, [&](std::size_t index, Stream& own) {
        Group& group = groups_[index];
        stays_down.toss(own, group.down, [&](std::size_t part) { return group.down[part]; });
        group.failed = arcs_->reach(group.down, group.reached);
    });
    double survivors = 0;
    for (const Group& group : groups_) survivors += std::popcount(group.failed);
    return survivors / static_cast<double>(size());
}

void Population::replenish(Stream& stream) {
    // An empty lane takes the state that a random rotation of a random group brings to it, if that is a survivor.
    // So each survivor is equally likely, and whole words are copied at a time.
    for (Group& group : groups_) {
        for (Lanes empty = ~group.failed; empty != 0;) {
            const Group& donor = groups_[stream.below(groups_.size())];
            const auto turn = static_cast<int>(stream.below(lane_count));
            const Lanes taken = empty & std::rotl(donor.failed, turn);
            if (taken == 0) continue;
            for (const auto member : {&Group::down, &Group::reached}) {
                const std::span<const Lanes> from = donor.*member;
                const std::span<Lanes> to = group.*member;
                for (std::size_t i = 0; i < to.size(); ++i) to[i] ^= (to[i] ^ std::rotl(from[i], turn)) & taken;
            }
            empty &= ~taken;
        }
    }
}

std::vector<Lanes> Population::first_unreached(const std::vector<Lanes>& reached) const {
    std::vector<Lanes> marks(reached.size());
    Lanes open = all_lanes;
    for (const std::uint32_t target : arcs_->targets()) {
        marks[target] = open & ~reached[target];
        open &= reached[target];
    }
    return marks;
}

void Population::sweep(Stream& stream, std::vector<Cut>* cuts) {
    const Coins coins(failures_at(*arcs_, level_));
    std::vector<std::vector<Cut>> met(cuts != nullptr ? groups_.size() : 0);
    for_groups(stream, [&](std::size_t index, Stream& own) {
        sweep(groups_[index], coins, own, cuts != nullptr ? &met[index] : nullptr);
    });
    for (std::vector<Cut>& own : met) std::move(own.begin(), own.end(), std::back_inserter(*cuts));
}

// Given what the source reaches, the parts that it cannot touch are free. Given what reaches the first stranded
// terminal, the parts that do not lead there are free too, but a draw that strands an earlier terminal is refused.
void Population::sweep(Group& group, const Coins& coins, Stream& stream, std::vector<Cut>* cuts) const {
    std::vector<Lanes> held(arcs_->parts());
    const auto free = [&](std::size_t part) { return ~held[part]; };
    for (const Arcs::Arc& arc : arcs_->all()) held[arc.part] |= group.reached[arc.from];
    coins.toss(stream, group.down, free);

    const std::vector<Lanes> stranded = first_unreached(group.reached);
    std::vector<Lanes> far_side = stranded;
    arcs_->reach_backwards(group.down, far_side);
    if (cuts != nullptr) collect_cuts(far_side, *cuts);
    std::fill(held.begin(), held.end(), 0);
    for (const Arcs::Arc& arc : arcs_->all()) held[arc.part] |= far_side[arc.to];
    Group moved{group.down, {}};
    coins.toss(stream, moved.down, free);
    arcs_->reach(moved.down, moved.reached);

    const std::vector<Lanes> now_stranded = first_unreached(moved.reached);
    Lanes accepted = 0;
    for (const std::uint32_t target : arcs_->targets()) accepted |= stranded[target] & now_stranded[target];
    for (const auto member : {&Group::down, &Group::reached}) {
        for (std::size_t i = 0; i < (group.*member).size(); ++i)
            (group.*member)[i] ^= ((group.*member)[i] ^ (moved.*member)[i]) & accepted;
    }
}

/// The cut is the parts that enter the far side from where the source could be, were all else working.
void Population::collect_cuts(const std::vector<Lanes>& far_side, std::vector<Cut>& cuts) const {
    std::vector<Lanes> boundary(arcs_->parts());
    for (const Arcs::Arc& arc : arcs_->all()) boundary[arc.part] |= far_side[arc.to] & ~far_side[arc.from];
    std::vector<Lanes> near_side;
    arcs_->reach(boundary, near_side);
    std::fill(boundary.begin(), boundary.end(), 0);
    for (const Arcs::Arc& arc : arcs_->all()) boundary[arc.part] |= near_side[arc.from] & ~near_side[arc.to];
    std::array<Cut, lane_count> of_lane;
    for (std::size_t part = 0; part < boundary.size(); ++part)
        for_each_lane(boundary[part], [&](std::size_t lane) { of_lane[lane].push_back(part); });
    std::sort(of_lane.begin(), of_lane.end());
    std::move(of_lane.begin(), std::unique(of_lane.begin(), of_lane.end()), std::back_inserter(cuts));
}

std::vector<Level> choose_levels(const Arcs& arcs, Run& run) {
    const Record record =
        run.map(1, [&](std::size_t /*index*/, Stream& stream) { return scout_levels(arcs, stream, run); }).front();
    run.count(record[0]);
    std::vector<Level> levels;
    for (std::size_t i = 1; i < record.size(); i += 2)
        levels.push_back(
            {.gamma = record[i], .samples = scouting_groups * lane_count, .probability = std::exp(record[i + 1])});
    // A single splitting run is good to a factor of a few.
    if (!levels.empty()) run.keep({.value = *levels.back().probability, .log_error = 1});
    return levels;
}

SplittingRun split(const Arcs& arcs, const std::vector<Level>& levels, std::size_t groups, Stream& stream, Run& run,
                   const std::function<void(Population&)>& after_level) {
    SplittingRun result{Population(arcs, groups, run)};
    for (const Level& level : levels) {
        run.poll();
        result.log_estimate += std::log(result.failures.raise(level.gamma, stream));
        if (result.log_estimate == -HUGE_VAL) break;
        result.failures.replenish(stream);
        after_level ? after_level(result.failures) : result.failures.sweep(stream);
    }
    return result;
}

}  // namespace rarely::models
