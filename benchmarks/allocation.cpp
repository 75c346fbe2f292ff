// Buffer allocation beyond enumeration: 20 uneven machines and 100 places, held against every move of one place.
#include <fmt/format.h>

#include <cmath>

#include "support.hpp"

using namespace rarely;
using namespace rarely::benchmark;

int main() try {
    const std::string line = uneven_line(20);
    const Result best = run_scenario(line + "optimize: {total_buffer: 100, max_seconds: 60}");
    std::vector<double> buffers;
    for (const Cell& places : std::get<1>(best.best.front().second)) buffers.push_back(std::get<double>(places));
    // Seeds that the search never used. A short run screens every move, and a long one measures the best dozen.
    const auto throughput = [&](const std::vector<double>& places, bool briefly = false) {
        return *run_scenario(
                    fmt::format("{}  buffers: [{}]", line, fmt::join(places, ", ")),
                    {briefly ? "seed=98" : "seed=99", briefly ? "estimate.samples=1.5e6" : "estimate.samples=3e7"}, 0)
                    .estimate;
    };
    std::vector<std::pair<double, std::vector<double>>> moves;
    for (std::size_t from = 0; from < buffers.size(); ++from) {
        for (std::size_t to = 0; to < buffers.size(); ++to) {
            if (from == to || buffers[from] == 0) continue;
            std::vector<double> moved = buffers;
            --moved[from];
            ++moved[to];
            moves.emplace_back(throughput(moved, true), moved);
        }
    }
    std::sort(moves.rbegin(), moves.rend());
    const double own = throughput(buffers);
    double best_move = -HUGE_VAL;
    for (std::size_t i = 0; i < 12; ++i) best_move = std::max(best_move, throughput(moves[i].second) / own - 1);
    std::vector<double> even(19, 5);
    std::fill_n(&even[7], 5, 6);
    fmt::print(
        "| seconds | throughput | gain over the even split | gain of the best single move |\n| ---: | ---: | ---: | "
        "---: |\n");
    fmt::print("| {:.1f} | {:.4f} | {:.2f}% | {:.3f}% |\n", best.seconds, own, 100 * (own / throughput(even) - 1),
               100 * best_move);
} catch (const std::exception& error) {
    return failed(error);
}
