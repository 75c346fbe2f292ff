#include "formula/terms.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <unordered_set>

namespace rarely::models {
namespace {

constexpr std::size_t max_label_bytes = 80;
constexpr std::size_t max_handled_elements = 20'000'000;

bool is_comparison(Op op) { return op == Op::less || op == Op::less_equal || op == Op::equal || op == Op::not_equal; }

/// On one line, and cut short between two characters.
std::string shortened(std::string_view text) {
    std::size_t end = std::min(text.size(), max_label_bytes);
    while (end < text.size() && end > 0 && (text[end] & 0xC0) == 0x80) --end;
    std::string start(text.substr(0, end));
    std::replace_if(start.begin(), start.end(), [](char letter) { return letter == '\n' || letter == '\t'; }, ' ');
    return end < text.size() ? start + "..." : start;
}

}  // namespace

TermGraph::Id TermGraph::add(Term term) {
    if (terms_.size() >= capacity)
        throw FormulaError("with its vectors written out the formula has more than 2 million operations");
    terms_.push_back(std::move(term));
    return terms_.size() - 1;
}

void TermGraph::charge(std::size_t elements) {
    charged_ += elements;
    if (charged_ > max_handled_elements) throw FormulaError("the formula names more than 20 million vector elements");
}

TermGraph::Id TermGraph::constant(double value) { return add({.op = Op::constant, .value = value, .is_linear = true}); }

TermGraph::Id TermGraph::input(std::size_t row) { return add({.op = Op::input, .row = row, .is_linear = true}); }

std::optional<double> TermGraph::constant_value(Id id) const {
    return terms_[id].op == Op::constant ? std::optional(terms_[id].value) : std::nullopt;
}

TermGraph::Id TermGraph::make(Op op, std::vector<Id> operands) {
    const auto all_are = [&](bool Term::* property) {
        return std::all_of(operands.begin(), operands.end(), [&](Id id) { return terms_[id].*property; });
    };
    const bool joins = op == Op::min || op == Op::max || op == Op::multiply;
    const bool is_condition = is_comparison(op) || (joins && all_are(&Term::is_condition));
    const auto is_constant = [&](Id id) { return terms_[id].op == Op::constant; };
    if (std::all_of(operands.begin(), operands.end(), is_constant)) {
        std::vector<const double*> values(operands.size());
        std::transform(operands.begin(), operands.end(), values.begin(), [&](Id id) { return &terms_[id].value; });
        double folded = 0;
        apply(op, values, {&folded, 1});
        return add({.op = Op::constant, .value = folded, .is_condition = is_condition, .is_linear = true});
    }
    const bool adds = op == Op::add || op == Op::subtract || op == Op::sum || op == Op::negate;
    const bool scales = (op == Op::multiply && (is_constant(operands[0]) || is_constant(operands[1]))) ||
                        (op == Op::divide && is_constant(operands[1]));
    const bool is_linear = (adds || scales) && all_are(&Term::is_linear);
    return add({.op = op, .operands = std::move(operands), .is_condition = is_condition, .is_linear = is_linear});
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

TermGraph::Id TermGraph::with_constants(Id root, const std::vector<std::optional<double>>& values) {
    std::vector<Id> copies(root + 1);
    for (Id id = 0; id <= root; ++id) {
        const Term term = terms_[id];
        std::vector<Id> operands = term.operands;
        for (Id& operand : operands) operand = copies[operand];
        const bool fixed = term.op == Op::input && term.row < values.size() && values[term.row];
        copies[id] = fixed                       ? constant(*values[term.row])
                     : operands == term.operands ? id
                                                 : make(term.op, std::move(operands));
        terms_[copies[id]].label = term.label;
        terms_[copies[id]].element = term.element;
    }
    return copies[root];
}

std::vector<TermGraph::Id> TermGraph::flattened(Id id) const {
    std::vector<Id> leaves;
    std::unordered_set<Id> seen;
    for (std::vector<Id> open{id}; !open.empty();) {
        const Id next = open.back();
        open.pop_back();
        if (!seen.insert(next).second) continue;
        if (op(next) != op(id)) leaves.push_back(next);
        if (op(next) == op(id)) open.insert(open.end(), operands(next).rbegin(), operands(next).rend());
    }
    return leaves;
}

void TermGraph::label(const Value& value, std::string_view text, bool is_name) {
    const std::size_t fresh = labels_.size();
    for (std::size_t i = 0; i < value.elements.size(); ++i) {
        Term& term = terms_[value.elements[i]];
        if (term.label != 0 && (!is_name || labels_[term.label].is_name)) continue;
        if (labels_.size() == fresh) labels_.push_back({shortened(text), is_name});
        term.label = fresh;
        term.element = value.is_vector ? i + 1 : 0;
    }
}

std::string TermGraph::label(Id id) const {
    const auto& [text, is_name] = labels_[terms_[id].label];
    if (terms_[id].element == 0) return text;
    return fmt::format("{}[{}]", is_name ? text : "(" + text + ")", terms_[id].element);
}

Tape TermGraph::tape(const std::vector<Id>& roots) const {
    // Kept between calls and cleaned after each, so that a small part of a large graph costs little.
    constexpr std::size_t absent = ~std::size_t{0};
    thread_local std::vector<std::size_t> steps;
    steps.resize(std::max(steps.size(), terms_.size()), absent);
    Tape tape;
    std::vector<Id> taken;
    // Depth first, so that few rows are alive at a time; by a stack, since a chain can be as long as a vector.
    std::vector<std::pair<Id, std::size_t>> stack;
    for (const Id root : roots) {
        if (steps[root] == absent) stack.emplace_back(root, 0);
        while (!stack.empty()) {
            const Id id = stack.back().first;
            const Term& term = terms_[id];
            if (const std::size_t next = stack.back().second++; next < term.operands.size()) {
                if (steps[term.operands[next]] == absent) stack.emplace_back(term.operands[next], 0);
                continue;
            }
            steps[taken.emplace_back(id)] = tape.steps.size();
            tape.steps.push_back({term.op, tape.operands.size(), term.operands.size(), term.value, term.row});
            for (const Id operand : term.operands) tape.operands.push_back(steps[operand]);
            stack.pop_back();
        }
        tape.results.push_back(steps[root]);
    }
    for (const Id id : taken) steps[id] = absent;
    return tape;
}

}  // namespace rarely::models
