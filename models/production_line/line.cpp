#include "production_line/line.hpp"

#include <algorithm>

#include "common/describe.hpp"
#include "common/times.hpp"
#include "production_line/two_phases.hpp"

namespace rarely::models {

Machine::Machine(std::string machine_name, Distribution work_time, Distribution life_time, Distribution repair_time)
    : name(std::move(machine_name)),
      work(std::move(work_time)),
      life(std::move(life_time)),
      repair(std::move(repair_time)),
      mean_work(work->mean()),
      mean_time(mean_work),
      tie(tie_tolerance * mean_work) {
    if (!life) return;
    uptime = life->mean() / (life->mean() + repair->mean());
    mean_time /= uptime;
    if (!is_memoryless(*work) || !is_memoryless(*life) || !is_memoryless(*repair)) return;
    work = two_phase_time(1 / mean_work, 1 / life->mean(), 1 / repair->mean());
    mean_work = mean_time;
    life = repair = nullptr;
}

Point even_split(std::size_t buffers, std::size_t places) {
    const std::size_t each = places / buffers;
    Point split(buffers, static_cast<double>(each));
    std::fill_n(&split[(buffers - places % buffers) / 2], places % buffers, static_cast<double>(each + 1));
    return split;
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
