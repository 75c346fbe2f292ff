#include "formula/tape.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <unordered_map>

#include "formula/functions.hpp"

namespace rarely::models {
namespace {

/// The derivative of a step's `value` by its operand number `which`, given its first and last operands.
double partial(Op op, std::size_t which, double first, double last, double value) {
    // clang-format off
    switch (op) {
        case Op::add:
        case Op::sum:      return 1;
        case Op::negate:   return -1;
        case Op::subtract: return which == 0 ? 1 : -1;
        case Op::multiply: return which == 0 ? last : first;
        case Op::divide:   return which == 0 ? 1 / last : -value / last;
        case Op::power:    return which == 0 ? last * std::pow(first, last - 1) : value * std::log(first);
        case Op::sqrt:     return 0.5 / value;
        case Op::exp:      return value;
        case Op::log:      return 1 / first;
        case Op::abs:      return first < 0 ? -1 : 1;
        case Op::sin:      return std::cos(first);
        case Op::cos:      return -std::sin(first);
        case Op::min:
        case Op::max:
        case Op::guarded:  return (which == 0) == (value == first) ? 1 : 0;
        case Op::choose:   return which == (first != 0 ? 1 : 2) ? 1 : 0;
        default:           return op >= Op::scalar_function ? scalar_function(op).slope(first) : 0;
    }
    // clang-format on
}

}  // namespace

std::vector<std::size_t> renumber_inputs(Tape& tape) {
    std::vector<Tape::Step*> inputs;
    for (Tape::Step& step : tape.steps) {
        if (step.op == Op::input) inputs.push_back(&step);
    }
    std::sort(inputs.begin(), inputs.end(), [](const Tape::Step* a, const Tape::Step* b) { return a->row < b->row; });
    std::vector<std::size_t> rows;
    for (Tape::Step* input : inputs) {
        rows.push_back(input->row);
        input->row = rows.size() - 1;
    }
    return rows;
}

Program compile(const Tape& tape) {
    std::vector<std::size_t> uses(tape.steps.size());
    for (const std::size_t operand : tape.operands) ++uses[operand];
    std::unordered_multimap<std::size_t, std::size_t> results;
    for (const std::size_t step : tape.results) results.emplace(step, results.size());

    Program program;
    std::vector<Operand> places;
    std::unordered_map<std::uint64_t, std::size_t> constant_rows;
    std::vector<std::size_t> free_rows;
    const auto release_if_unused = [&](std::size_t step) {
        if (uses[step] == 0 && places[step].place == Operand::Place::scratch) free_rows.push_back(places[step].index);
    };
    const auto place = [&](const Tape::Step& step) -> Operand {
        if (step.op == Op::input) return {Operand::Place::input, step.row};
        if (step.op == Op::constant) {
            const auto [row, fresh] =
                constant_rows.emplace(std::bit_cast<std::uint64_t>(step.value), program.constants.size());
            if (fresh) program.constants.push_back(step.value);
            return {Operand::Place::constant, row->second};
        }
        if (free_rows.empty()) free_rows.push_back(program.scratch_rows++);
        Instruction instruction{step.op, {}, free_rows.back()};
        free_rows.pop_back();
        for (const std::size_t operand : tape.operands_of(step)) {
            instruction.operands.push_back(places[operand]);
            --uses[operand];
            release_if_unused(operand);
        }
        return {Operand::Place::scratch, program.instructions.emplace_back(std::move(instruction)).target};
    };
    for (std::size_t step = 0; step < tape.steps.size(); ++step) {
        places.push_back(place(tape.steps[step]));
        for (auto [result, end] = results.equal_range(step); result != end; ++result)
            program.instructions.push_back({Op::store, {places.back()}, result->second});
        release_if_unused(step);
    }
    return program;
}

double differentiate(const Tape& tape, std::span<const double> point, std::span<double> gradient) {
    std::vector<double> values(tape.steps.size());
    std::vector<const double*> arguments;
    for (std::size_t i = 0; i < values.size(); ++i) {
        const Tape::Step& step = tape.steps[i];
        values[i] = step.op == Op::input ? point[step.row] : step.value;
        arguments.clear();
        for (const std::size_t operand : tape.operands_of(step)) arguments.push_back(&values[operand]);
        if (!arguments.empty()) apply(step.op, arguments, {&values[i], 1});
    }
    std::fill(gradient.begin(), gradient.end(), 0);
    std::vector<double> adjoints(values.size());
    adjoints[tape.results[0]] = 1;
    for (std::size_t i = values.size(); i-- > 0;) {
        // A branch that is not taken may well hold NaN.
        if (adjoints[i] == 0) continue;
        const Tape::Step& step = tape.steps[i];
        if (step.op == Op::input) gradient[step.row] = adjoints[i];
        const auto operands = tape.operands_of(step);
        for (std::size_t k = 0; k < operands.size(); ++k) {
            adjoints[operands[k]] +=
                adjoints[i] * partial(step.op, k, values[operands.front()], values[operands.back()], values[i]);
        }
    }
    return values[tape.results[0]];
}

}  // namespace rarely::models
