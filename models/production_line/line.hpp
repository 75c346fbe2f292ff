#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "rarely/distribution.hpp"
#include "rarely/optimize.hpp"
#include "rarely/sampler.hpp"

namespace rarely::models {

inline constexpr std::size_t max_places = 100'000;

/// A machine fails only while it works, so the times that it holds its parts, repairs included, are independent of the
/// rest of the line.
struct Machine {
    /// `life` and `repair` are null for a machine that never fails.
    Machine(std::string machine_name, Distribution work_time, Distribution life_time, Distribution repair_time);

    std::string name;
    /// Where all three are exponential, `work` stands for the whole time of a part, and the other two are null.
    Distribution work;
    Distribution life;
    Distribution repair;
    double mean_work = 0;
    /// For a part, repairs included.
    double mean_time = 0;
    /// The share of that time which is work.
    double uptime = 1;
    /// A life that ends within this of a part's work lets the part finish.
    double tie = 0;
};

/// Part j leaves machine m at  D(m, j) = max(max(D(m, j - 1), D(m - 1, j)) + S(m, j), D(m + 1, j - buffers[m] - 1)).
struct Line {
    std::vector<Machine> machines;
    std::vector<std::size_t> buffers;
};

struct Order {
    std::size_t parts = 0;
    /// A hair beyond the one that was given, so that a tie is on time.
    double deadline = 0;
};

/// The throughput, with where each machine's time goes and how full each buffer is.
Result estimate_throughput(const Line& line, const EstimateOptions& options, Run& run);
Result estimate_lateness(const Line& line, const Order& order, const EstimateOptions& options, Run& run);

/// Spare places go to the middle, where they usually help most.
Point even_split(std::size_t buffers, std::size_t places);
/// The allocation with the highest throughput, without a report.
Optimum find_allocation(const std::vector<Machine>& machines, std::size_t places, const OptimizeOptions& options,
                        Run& run);
Result allocate_buffers(const std::vector<Machine>& machines, std::size_t places, const OptimizeOptions& options,
                        Run& run);
Result allocate_for_order(const std::vector<Machine>& machines, std::size_t places, const Order& order,
                          const OptimizeOptions& options, Run& run);
Result find_fewest_places(const std::vector<Machine>& machines, double throughput, const OptimizeOptions& options,
                          Run& run);

/// `emphasis` is for each machine, and may be empty.
Drawing draw_line(const Line& line, const std::vector<double>& emphasis, const std::string& legend);

}  // namespace rarely::models
