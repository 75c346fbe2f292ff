#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "production_line/line.hpp"
#include "rarely/levels.hpp"

namespace rarely::models {

/// The times of many orders: a row of lanes for each part and machine, the machines running fastest. A time of the slow
/// phase is stored with a minus sign.
struct OrderTimes {
    static constexpr std::size_t usual_lanes = 32;

    std::size_t lanes = 0;
    std::vector<double> times = {};

    std::span<double> row(std::size_t cell) { return std::span(times).subspan(cell * lanes, lanes); }
    std::span<const double> row(std::size_t cell) const { return std::span(times).subspan(cell * lanes, lanes); }
};

OrderTimes draw_nominal(const Line& line, std::size_t parts, std::size_t count, Stream& stream);

/// When the last part leaves the line, in each lane.
std::vector<double> finishing_times(const Line& line, std::size_t parts, const OrderTimes& order);

/// A proposal for late orders. The finishing time is the longest path through the recursion, so an order is late when
/// some path is long. The proposal draws a path, and tilts the times on it exponentially. Its density is a sum over all
/// paths, which the same recursion gives with + for max and * for +.
class CriticalPaths {
public:
    /// The tilt, the logarithm of a weight for each step onto a machine, and of one for each blocking step.
    using Parameters = std::vector<double>;

    /// With `long_repairs`, a machine whose slow phase is rare has one about once on a path, as long as the deadline.
    /// A tilt alone would hardly ever draw that.
    CriticalPaths(const Line& line, const Order& order, const Parameters& parameters, bool long_repairs = false);

    /// Draws a path for one lane, and draws the times on it anew.
    void stretch(OrderTimes& order, std::size_t lane, Stream& stream) const;
    /// Proposal density over nominal density, in each lane.
    std::vector<double> density_ratios(const OrderTimes& order) const;

    /// Of one machine: each phase's tilt and log density ratio at time 0, and the tilted chance of the slow one.
    struct Tilt {
        double fast = 0;
        double slow = 0;
        double log_fast = 0;
        double log_slow = 0;
        double slow_share = 0;
    };

    /// The chances of where a path came from, read backwards.
    struct Choice {
        double earlier_part = 0;
        double earlier_machine = 0;
        double blocked = 0;
    };

private:
    const Line& line_;
    std::size_t parts_;
    std::vector<Tilt> tilts_;
    std::vector<Choice> choices_;
};

/// Climbs to the deadline, fitting the parameters by cross-entropy.
Climb fit_critical_paths(const Line& line, const Order& order, CriticalPaths::Parameters& parameters,
                         const EstimateOptions& options, Run& run);

}  // namespace rarely::models
