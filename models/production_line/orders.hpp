#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "production_line/line.hpp"
#include "production_line/time_cells.hpp"

namespace rarely::models {

/// What happened in many orders. A step is one part on one machine, the machines running fastest. Each list has a row
/// of lanes for each step.
struct Orders {
    static constexpr std::size_t usual_lanes = 32;

    struct Repair {
        /// Its place in the lists.
        std::size_t at = 0;
        TimeCells::Index cell = 0;
        double time = 0;
    };

    std::size_t lanes = 0;
    /// Repairs included.
    std::vector<double> times = {};
    /// The rest is what a proposal's density depends on: the cell of the work, the cumulative hazard that it used up
    /// (empty where no machine has a life), and the repairs.
    std::vector<TimeCells::Index> work_cells = {};
    std::vector<double> hazards = {};
    std::vector<Repair> repairs = {};

    /// Those in these lanes, which are in rising order.
    Orders picked(std::span<const std::size_t> chosen) const;
};

/// Of some times in each lane: their sum, and the two longest.
struct TimeSummary {
    explicit TimeSummary(std::size_t lanes) : sums(lanes), first(lanes), second(lanes), steps(lanes) {}

    /// Returns whether it is the longest so far.
    bool take(std::size_t lane, double time);
    /// Takes all the times of one of the machines.
    void take_steps(const Orders& orders, std::size_t machine, std::size_t machines);

    std::vector<double> sums;
    std::vector<double> first;
    std::vector<double> second;
    /// Where the longest of those from `take_steps` is.
    std::vector<std::size_t> steps;
};

/// A machine's laws, in the form in which they can be tilted.
class MachineLaws {
public:
    explicit MachineLaws(const Machine& described);

    /// Whether its failures have a hazard, which can be raised.
    bool wears() const { return machine.life && machine.life->atoms().empty(); }
    /// The cumulative hazard at a working age, and its inverse.
    double hazard_at(double age) const;
    double age_at(double hazard) const;

    const Machine& machine;
    TimeCells work;
    std::optional<TimeCells> repair;

private:
    /// Of a memoryless life, and otherwise 0.
    double failure_rate_ = 0;
};

/// When the last part leaves the line, in each lane.
std::vector<double> finishing_times(std::span<const std::size_t> buffers, const Orders& orders);

/// Of each step, the chances of where a path came from.
struct PathChoice {
    double earlier_part = 0;
    double earlier_machine = 0;
    double blocked = 0;
};
/// In each lane, the mean over all paths of the product of the factors of the steps that they work through.
std::vector<double> mean_over_paths(std::span<const std::size_t> buffers, std::span<const PathChoice> choices,
                                    std::span<const double> factors);

}  // namespace rarely::models
