#pragma once

#include <cstddef>
#include <vector>

#include "network/arcs.hpp"
#include "network/coins.hpp"
#include "rarely/result.hpp"
#include "rarely/run.hpp"

namespace rarely::models {

/// At level g a part is down with probability q^g: everything is down at 0, and 1 is the real network.
std::vector<double> failures_at(const Arcs& arcs, double level);

/// Failed states of the network at one level, 64 to a group.
class Population {
public:
    /// At level 0.
    Population(const Arcs& arcs, std::size_t groups, Run& run);

    double level() const { return level_; }
    std::size_t size() const { return groups_.size() * lane_count; }
    /// For each group, the lanes in which each part is down.
    std::vector<std::vector<Lanes>> states() const;

    /// Mends parts at random, so as to reach a higher level. Returns the share of the states that are still failures.
    double raise(double level, Stream& stream);
    /// Replaces the states that work again with copies of those that do not.
    void replenish(Stream& stream);
    /// A Gibbs sweep that keeps the law of failures at this level. It adds each state's cut to `cuts`, if given.
    void sweep(Stream& stream, std::vector<Cut>* cuts = nullptr);

private:
    struct Group {
        std::vector<Lanes> down;
        std::vector<Lanes> reached;
        Lanes failed = all_lanes;
    };

    template <class Work>
    void for_groups(Stream& stream, const Work& work);
    void sweep(Group& group, const Coins& coins, Stream& stream, std::vector<Cut>* cuts) const;
    std::vector<Lanes> first_unreached(const std::vector<Lanes>& reached) const;
    void collect_cuts(const std::vector<Lanes>& far_side, std::vector<Cut>& cuts) const;

    const Arcs* arcs_;
    Run* run_;
    std::vector<Group> groups_;
    double level_ = 0;
};

/// The levels of a splitting run, chosen by a first run, with their rough probabilities. The last is 1.
std::vector<Level> choose_levels(const Arcs& arcs, Run& run);

struct SplittingRun {
    Population failures;
    /// Its exponential is unbiased. At -inf the population died out.
    double log_estimate = 0;
};

/// `after_level` is called at each level, and must sweep the population at least once.
SplittingRun split(const Arcs& arcs, const std::vector<Level>& levels, std::size_t groups, Stream& stream, Run& run,
                   const std::function<void(Population&)>& after_level = {});

}  // namespace rarely::models
