#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "rarely/optimize.hpp"
#include "rarely/sampler.hpp"

namespace rarely::models {

/// A machine fails only while it works, so the time that it holds a part, repairs included, is independent of the rest
/// of the line. That time is exponential with the rate `fast`, or with the chance `slow_share` with the rate `slow`.
struct Machine {
    Machine(std::string machine_name, double rate, double failure_rate, double repair_rate);

    double mean_time() const { return slow_share / slow + (1 - slow_share) / fast; }

    /// Whether an order of this many parts can have a slow time here, but seldom has.
    bool seldom_slow(std::size_t parts) const {
        return slow_share > 0 && slow_share * static_cast<double>(parts) < 0.5;
    }

    std::string name;
    double fast = 0;
    double slow = 0;
    double slow_share = 0;
    /// The share of that time which is work.
    double uptime = 1;
};

/// Part j leaves machine m at  D(m, j) = max(max(D(m, j - 1), D(m - 1, j)) + S(m, j), D(m + 1, j - buffers[m] - 1)).
struct Line {
    std::vector<Machine> machines;
    std::vector<std::size_t> buffers;
};

struct Order {
    std::size_t parts = 0;
    double deadline = 0;
};

/// The throughput, with where each machine's time goes and how full each buffer is.
Result estimate_throughput(const Line& line, const EstimateOptions& options, Run& run);
Result estimate_lateness(const Line& line, const Order& order, const EstimateOptions& options, Run& run);
Result allocate_buffers(const std::vector<Machine>& machines, std::size_t places, const OptimizeOptions& options,
                        Run& run);

/// `emphasis` is for each machine, and may be empty.
Drawing draw_line(const Line& line, const std::vector<double>& emphasis, const std::string& legend);

}  // namespace rarely::models
