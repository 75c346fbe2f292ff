#pragma once

#include <cstddef>
#include <vector>

#include "production_line/part_times.hpp"

namespace rarely::models {

/// Sixteen replications of a line, side by side in vector lanes.
class LineSimulator {
public:
    static constexpr std::size_t lanes = PartTimes::lanes;

    /// Times summed over the parts so far; each holds a row of lanes for each machine.
    struct Times {
        std::vector<double> starved;
        std::vector<double> blocked;
        /// In the buffer before the machine.
        std::vector<double> waiting;
    };

    /// The line starts empty, with its last machine held up for `delay`. Its machines are of typical ages.
    LineSimulator(const Line& simulated, Stream& stream, double delay = 0);

    /// Sends more parts through. With `timed` it adds to `times`. It polls the run, if it is given one.
    void advance(std::size_t parts, Stream& stream, const Run* run, bool timed = false);
    /// When the latest part left the machine, summed over the lanes.
    double clock(std::size_t machine) const;

    const Line& line;
    Times times;
    /// When the latest part left each machine.
    std::vector<double> departures;
    /// For each buffer, when the machine after it let go of each of its last parts, as a ring.
    std::vector<std::vector<double>> rings;
    std::vector<std::size_t> turns;

private:
    std::vector<PartTimes> part_times_;
};

struct WarmUp {
    std::size_t parts = 0;
    bool complete = false;
};

/// How many parts it takes until a line that began empty and one that began full, on the same random numbers, agree in
/// every lane. From then on the line has forgotten its start, whatever that was. Machines that keep perfect time never
/// forget it, but then the two run at one pace, which will do.
WarmUp measure_warm_up(const Line& line, Run& run);

}  // namespace rarely::models
