#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "monotone/structure.hpp"
#include "rarely/result.hpp"
#include "rarely/run.hpp"

namespace rarely::models {

/// Failed states at one level, 64 to a group. At level g a part is down with probability q^g: everything is down at 0,
/// and 1 is the real system.
class Population {
public:
    /// At level 0. `failures` are those of level 1, and must outlive it.
    Population(const Structure& structure, std::span<const double> failures, std::size_t groups, Run& run);

    double level() const { return level_; }
    std::size_t size() const { return groups_.size() * lane_count; }
    const std::vector<States>& groups() const { return groups_; }

    /// Mends parts at random, so as to reach a higher level. Returns the share of the states that are still failures.
    double raise(double level, Stream& stream);
    /// Replaces the states that work again with copies of those that do not.
    void replenish(Stream& stream);
    /// Keeps the law of failures at this level. It adds each state's cut to `cuts`, if given.
    void sweep(Stream& stream, std::vector<Cut>* cuts = nullptr);

private:
    template <class Work>
    void for_groups(Stream& stream, const Work& work);

    const Structure* structure_;
    std::span<const double> failures_;
    Run* run_;
    std::vector<States> groups_;
    std::vector<Lanes> failed_;
    double level_ = 0;
};

/// A splitting run that sets its levels as it goes, up to 1 or until their probability is below `least`. It adds the
/// cuts that it meets to `cuts`, if given.
std::vector<Level> scout(const Structure& structure, std::span<const double> failures, double least, Run& run,
                         std::vector<Cut>* cuts = nullptr);
/// The levels of the real system, with their rough probabilities. The last is 1, unless they underflow.
std::vector<Level> choose_levels(const Structure& structure, Run& run);

struct SplittingRun {
    Population failures;
    /// Its exponential is unbiased. At -inf the population died out.
    double log_estimate = 0;
};

/// Splitting over fixed levels.
struct Splitting {
    SplittingRun operator()(Stream& stream, Run& run, std::vector<Cut>* cuts = nullptr) const;
    double evaluations() const { return static_cast<double>(groups * levels.size() * lane_count); }

    const Structure& structure;
    std::vector<Level> levels;
    std::size_t groups = 1;
};

/// Cuts cross between tasks at the end of a record, each after its size.
void append_cuts(std::vector<Cut> cuts, Record& record);
void extract_cuts(std::span<const double> packed, std::vector<Cut>& cuts);

/// From this much work in a sweep, splitting runs are kept small, and half as many of them will do to begin with.
inline constexpr double dear_sweep = 10'000;
/// Below this, a probability's reciprocal is too near to overflowing.
inline constexpr double least_probability = 1e-304;

}  // namespace rarely::models
