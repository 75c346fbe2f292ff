#pragma once

#include <cstddef>
#include <vector>

#include "production_line/part_times.hpp"

namespace rarely::models {

/// Sixteen replications of a line with given buffers, side by side in vector lanes.
struct LineState {
    static constexpr std::size_t lanes = PartTimes::lanes;

    /// Times summed over the parts so far; each holds a row of lanes for each machine.
    struct Times {
        std::vector<double> starved;
        std::vector<double> blocked;
        /// In the buffer before the machine.
        std::vector<double> waiting;
    };

    /// The rows of `departures` for a machine's last parts: one more than the buffer before it has places.
    struct Ring {
        std::size_t begin = 0;
        std::size_t end = 0;
        std::size_t latest = 0;

        std::size_t oldest() const { return latest + lanes == end ? begin : latest + lanes; }
    };

    /// The line starts empty, with its last machine held up for `delay`.
    explicit LineState(std::span<const std::size_t> buffers, double delay = 0);

    std::size_t machines() const { return rings.size() - 1; }
    /// When the latest part left the machine.
    double departure(std::size_t machine, std::size_t lane) const { return departures[rings[machine].latest + lane]; }
    /// The same, summed over the lanes.
    double clock(std::size_t machine) const;

    Times times;
    /// The last stands for what follows the line, which always has room.
    std::vector<Ring> rings;
    std::vector<double> departures;
};

/// Draws the machines' times, which do not depend on the buffers. So several lines can share them.
class LineSimulator {
public:
    static constexpr std::size_t lanes = LineState::lanes;

    /// The machines are of typical ages.
    LineSimulator(const std::vector<Machine>& machines, Stream& stream);

    /// Sends more parts through each line. With `timed` it adds to their `times`. It polls the run, if it is given one.
    void advance(std::span<LineState> lines, std::size_t parts, Stream& stream, const Run* run, bool timed = false);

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
