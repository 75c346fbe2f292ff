#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "monotone/coins.hpp"

namespace rarely::models {

/// Parts, in rising order, that bring the system down when they all fail.
using Cut = std::vector<std::size_t>;

/// A system of parts that fail independently, in which mending a part never causes a failure.
/// All members are called from several threads at once.
class Structure {
public:
    explicit Structure(std::vector<double> failures);
    virtual ~Structure() = default;

    std::size_t parts() const { return failures_.size(); }
    const std::vector<double>& failures() const { return failures_; }
    double log_probability(const Cut& cut) const;

    /// Those of the wanted lanes in which the system has failed. Unless `blamed` is empty, it marks there some parts
    /// that are down and suffice for the failure; the fewer, the quicker all else is.
    virtual Lanes test(std::span<const Lanes> down, Lanes wanted, std::span<Lanes> blamed) const = 0;
    Lanes failed(std::span<const Lanes> down, Lanes wanted = all_lanes) const { return test(down, wanted, {}); }
    /// 1 or 0, where the system fails with all working that can, or works with all down that can be.
    std::optional<double> certain_answer() const;

    /// Moves failed states towards `target` part by part, the most reliable first, and skips each step after which the
    /// system would work.
    void approach(States& down, const States& target, Lanes lanes) const;
    /// A Gibbs sweep over 64 failed states, which keeps the law of the failures under these coins.
    virtual void sweep(States& down, const Coins& coins, Stream& stream) const;
    /// Mends failed states until each is a minimal cut, and empties the other lanes.
    virtual void shrink(States& down, Lanes lanes) const;
    /// Adds the minimal cuts of failed states to a list.
    void collect_cuts(States down, Lanes lanes, std::vector<Cut>& cuts) const;

    /// Adds to each part's tally the weights of the lanes in which it is down.
    virtual void tally(std::span<const Lanes> down, const LaneValues& weights, std::span<double> tallies) const;
    /// The work of a sweep, in units of what one part costs where all lanes are tested at once.
    virtual double sweep_work() const { return static_cast<double>(parts()); }

private:
    std::vector<double> failures_;
    std::vector<std::size_t> most_reliable_first_;
};

/// Up to 64 cuts, one in each lane.
States states_of(std::span<const Cut> cuts, std::size_t parts);
/// Adds the down parts of each of these lanes to a list, leaving out repeats.
void add_cuts(const States& down, Lanes lanes, std::vector<Cut>& cuts);
void drop_repeats(std::vector<Cut>& cuts);
/// The likeliest cuts, each made minimal.
std::vector<Cut> likeliest_minimal(const Structure& structure, std::vector<Cut> cuts, std::size_t count);

}  // namespace rarely::models
