#include "production_line/line.hpp"

#include <algorithm>
#include <cmath>

#include "common/describe.hpp"

namespace rarely::models {

// The time's Laplace transform is rate (s + repair) / (s^2 + (rate + failure + repair) s + rate repair). The roots of
// the denominator are the two phases' rates, and the density at 0, which is `rate`, gives their shares.
Machine::Machine(std::string machine_name, double rate, double failure_rate, double repair_rate)
    : name(std::move(machine_name)), fast(rate), slow(rate) {
    if (failure_rate == 0) return;
    const double lead = rate - failure_rate - repair_rate;
    const double gap = std::sqrt(lead * lead + 4 * rate * failure_rate);
    // This is fast - rate, written so that a tiny failure rate keeps its digits.
    const double excess = lead > 0 ? 2 * rate * failure_rate / (gap + lead) : (gap - lead) / 2;
    fast = rate + excess;
    slow = rate * repair_rate / fast;
    slow_share = excess / gap;
    uptime = repair_rate / (repair_rate + failure_rate);
}

Drawing draw_line(const Line& line, const std::vector<double>& emphasis, const std::string& legend) {
    constexpr std::size_t per_row = 8;
    Drawing drawing{.key = "line", .title = "The line", .legend = legend, .placed = true, .directed = true};
    for (std::size_t m = 0; m < std::min<std::size_t>(line.machines.size(), 56); ++m) {
        // A long line winds back and forth.
        const std::size_t row = m / per_row;
        const std::size_t column = row % 2 == 0 ? m % per_row : per_row - 1 - m % per_row;
        drawing.vertices.push_back({line.machines[m].name, static_cast<double>(column), -0.7 * static_cast<double>(row),
                                    false, emphasis.empty() ? 0 : emphasis[m]});
        if (m > 0) drawing.links.push_back({m - 1, m, 0, counted(line.buffers[m - 1], "place")});
    }
    if (drawing.vertices.size() < line.machines.size())
        drawing.note = fmt::format("Shown are the first {} machines.", drawing.vertices.size());
    return drawing;
}

}  // namespace rarely::models
