#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "common/supply.hpp"
#include "production_line/line.hpp"

namespace rarely::models {

/// The time for a part that takes this much work, with the repairs that fall in it. It uses up the life.
template <class NextLife, class NextRepair>
double time_with_repairs(double work, double tie, double& life_left, const NextLife& next_life,
                         const NextRepair& next_repair) {
    double time = work;
    for (; life_left <= tie || life_left < work - tie; life_left = next_life()) {
        work -= life_left;
        time += next_repair();
    }
    life_left -= work;
    return time;
}

/// The times for which one machine holds part after part, in several replications at once.
class PartTimes {
public:
    static constexpr std::size_t lanes = 16;

    /// The machine has long outgrown its youth. `parts_made` tells how long, for each lane, and must be the same for
    /// all machines of a line: those with a fixed cycle and fixed lives stay in step for ever.
    PartTimes(const Machine& machine, std::span<const double> parts_made, Stream& stream);

    /// Fills a row of lanes for each part.
    void fill(std::span<double> times, Stream& stream);

private:
    const Machine& machine_;
    std::array<double, lanes> lives_left_{};
    Supply lives_;
    Supply repairs_;
};

/// Whether the machine's failures fall on a lattice of parts.
bool stays_in_step(const Machine& machine);

/// How many parts it takes to meet one of the long times that make up the variance. Times that add less than `share`
/// of the line's cycle to a part do not count.
double parts_to_see_all(const std::vector<Machine>& machines, double share);

}  // namespace rarely::models
