#include "formula/terms.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <unordered_map>

namespace rarely::models {
namespace {

constexpr std::size_t max_terms = 2'000'000;
constexpr std::size_t max_handled_elements = 20'000'000;

}  // namespace

TermGraph::Id TermGraph::add(Term term) {
    if (terms_.size() >= max_terms)
        throw FormulaError(0, "with its vectors written out the formula has more than 2 million operations");
    terms_.push_back(std::move(term));
    return terms_.size() - 1;
}

void TermGraph::charge(std::size_t elements) {
    charged_ += elements;
    if (charged_ > max_handled_elements)
        throw FormulaError(0, "the formula names more than 20 million vector elements");
}

TermGraph::Id TermGraph::constant(double value) { return add({.op = Op::constant, .value = value}); }

TermGraph::Id TermGraph::input(std::size_t row) { return add({.op = Op::input, .row = row}); }

std::optional<double> TermGraph::constant_value(Id id) const {
    return terms_[id].op == Op::constant ? std::optional(terms_[id].value) : std::nullopt;
}

TermGraph::Id TermGraph::make(Op op, std::vector<Id> operands) {
    std::vector<const double*> values;
    for (const Id id : operands) {
        if (terms_[id].op != Op::constant) return add({op, std::move(operands)});
        values.push_back(&terms_[id].value);
    }
    double folded = 0;
    apply(op, values, {&folded, 1});
    return constant(folded);
}

TermGraph::Id TermGraph::power(Id base, Id exponent) {
    const double times = constant_value(exponent).value_or(0);
    if (times == 0.5) return make(Op::sqrt, {base});
    if (times < 1 || times > 16 || times != std::floor(times)) return make(Op::power, {base, exponent});
    if (times == 1) return base;
    const Id half = power(base, constant(std::floor(times / 2)));
    const Id square = make(Op::multiply, {half, half});
    return std::fmod(times, 2) == 0 ? square : make(Op::multiply, {square, base});
}

Program TermGraph::compile(Id root) const {
    std::vector<std::size_t> uses(root + 1);
    uses[root] = 1;
    for (Id id = root + 1; id-- > 0;) {
        if (uses[id] == 0) continue;
        for (const Id operand : terms_[id].operands) ++uses[operand];
    }
    Program program;
    std::vector<std::optional<Operand>> places(root + 1);
    std::unordered_map<std::uint64_t, std::size_t> constant_rows;
    std::vector<std::size_t> free_rows;
    const auto place = [&](const Term& term) -> Operand {
        if (term.op == Op::input) return {Operand::Place::input, term.row};
        if (term.op == Op::constant) {
            const auto [row, fresh] =
                constant_rows.emplace(std::bit_cast<std::uint64_t>(term.value), program.constants.size());
            if (fresh) program.constants.push_back(term.value);
            return {Operand::Place::constant, row->second};
        }
        if (free_rows.empty()) free_rows.push_back(program.scratch_rows++);
        Instruction instruction{term.op, {}, free_rows.back()};
        free_rows.pop_back();
        for (const Id operand : term.operands) {
            instruction.operands.push_back(*places[operand]);
            if (--uses[operand] == 0 && places[operand]->place == Operand::Place::scratch)
                free_rows.push_back(places[operand]->index);
        }
        return {Operand::Place::scratch, program.instructions.emplace_back(std::move(instruction)).target};
    };
    // Depth first, so that few rows are alive at a time; by a stack, since a chain can be as long as a vector.
    std::vector<std::pair<Id, std::size_t>> stack{{root, 0}};
    while (!stack.empty()) {
        const Id id = stack.back().first;
        const std::size_t next = stack.back().second++;
        if (next == terms_[id].operands.size()) {
            places[id] = place(terms_[id]);
            stack.pop_back();
        } else if (!places[terms_[id].operands[next]]) {
            stack.emplace_back(terms_[id].operands[next], 0);
        }
    }
    program.result = *places[root];
    return program;
}

}  // namespace rarely::models
