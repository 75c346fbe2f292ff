#include "formula/program.hpp"

#include <algorithm>
#include <memory>

namespace rarely::models {

void execute(const Program& program, const Block& points, std::span<double> values) {
    // Rows are cut short enough for the working set to stay in cache, and start on a cache line.
    constexpr std::size_t line = 8;
    constexpr std::size_t working_set = 32'768;
    const std::size_t row_count = program.constants.size() + program.scratch_rows + 1;
    const std::size_t width =
        line * std::clamp<std::size_t>(std::min(working_set / row_count, points.points() + line - 1) / line, 1, 32);
    thread_local std::vector<double> memory;
    thread_local std::vector<const double*> operands;
    if (memory.size() < row_count * width + line) memory.resize(row_count * width + line);
    void* start = memory.data();
    std::size_t room = memory.size() * sizeof(double);
    auto* constants = static_cast<double*>(std::align(line * sizeof(double), sizeof(double), start, room));
    double* scratch = constants + program.constants.size() * width;
    for (std::size_t i = 0; i < program.constants.size(); ++i)
        std::fill_n(constants + i * width, width, program.constants[i]);

    for (std::size_t first = 0; first < points.points(); first += width) {
        const std::size_t count = std::min(width, points.points() - first);
        const auto row_of = [&](const Operand& operand) -> const double* {
            if (operand.place == Operand::Place::input) return &points[operand.index][first];
            return (operand.place == Operand::Place::constant ? constants : scratch) + operand.index * width;
        };
        for (const Instruction& instruction : program.instructions) {
            if (instruction.op == Op::store) {
                std::copy_n(row_of(instruction.operands[0]), count,
                            &values[instruction.target * points.points() + first]);
                continue;
            }
            operands.resize(instruction.operands.size());
            std::transform(instruction.operands.begin(), instruction.operands.end(), operands.begin(), row_of);
            apply(instruction.op, operands, {scratch + instruction.target * width, count});
        }
    }
}

}  // namespace rarely::models
