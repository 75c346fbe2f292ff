#include "formula/branches.hpp"

#include <algorithm>

#include "formula/conditions.hpp"
#include "formula/functions.hpp"

namespace rarely::models {
namespace {

using Id = TermGraph::Id;
using Side = Brancher::Side;

/// A recurrence such as y = max(0, y + x) nests its choices without end. Past this it is one mode for each step.
constexpr std::size_t max_nesting = 3;
/// The branches of a term with one choice, and those of a term whose several choices multiply.
constexpr std::size_t max_branches = 4096;
constexpr std::size_t max_combinations = 64;
/// These bound the stack and the time, whatever the formula.
constexpr std::size_t max_branch_depth = 100;
constexpr std::size_t max_visits = 500'000;

Side opposite(Side side) { return side == Side::unknown ? side : side == Side::high ? Side::low : Side::high; }

}  // namespace

/// The most choices that lie one within another. A chain of `max`, or of `min`, is one choice.
std::size_t Brancher::nesting(Id term) {
    for (Id id = nestings_.size(); id <= term; ++id) {
        const Op op = graph_.op(id);
        const bool chains = op == Op::min || op == Op::max;
        const bool chooses = chains || op == Op::abs || op == Op::choose || graph_.is_condition(id);
        std::size_t most = 0;
        for (const Id operand : graph_.operands(id))
            most = std::max(most, nestings_[operand] + (chooses && !(chains && graph_.op(operand) == op) ? 1 : 0));
        nestings_.push_back(most);
    }
    return nestings_[term];
}

void Brancher::narrow(Branch& branch, const std::optional<Id>& guard, const std::string& path) {
    if (guard) branch.guard = branch.guard ? graph_.make(Op::guarded, {*branch.guard, *guard}) : *guard;
    branch.path = path + (path.empty() || branch.path.empty() ? "" : ", ") + branch.path;
}

std::vector<Branch> Brancher::either(Id condition, std::vector<Branch> if_true, std::vector<Branch> if_false) {
    const std::string name = graph_.label(condition);
    if (!graph_.is_condition(condition)) condition = graph_.make(Op::not_equal, {condition, graph_.constant(0)});
    const Id holds = margin_of(graph_, condition, true);
    const Id fails = margin_of(graph_, condition, false);
    for (Branch& branch : if_true) narrow(branch, holds, name);
    for (Branch& branch : if_false) narrow(branch, fails, "not " + name);
    if_true.insert(if_true.end(), if_false.begin(), if_false.end());
    return if_true;
}

std::vector<Branch> Brancher::any_operand(Id term, Side side, std::size_t depth) {
    std::vector<Branch> all;
    for (const Id operand : graph_.flattened(term)) {
        for (Branch& branch : inner_branches(operand, side, depth)) {
            narrow(branch, {}, graph_.label(operand));
            all.push_back(std::move(branch));
        }
        if (all.size() > max_branches) return {{term}};
    }
    return all;
}

std::vector<Branch> Brancher::either_sign(Id operand, std::size_t depth) {
    std::vector<Branch> all = inner_branches(operand, Side::high, depth);
    for (Branch& branch : all) narrow(branch, {}, graph_.label(operand) + " > 0");
    for (Branch& branch : inner_branches(operand, Side::low, depth)) {
        branch.term = graph_.make(Op::negate, {branch.term});
        narrow(all.emplace_back(std::move(branch)), {}, graph_.label(operand) + " < 0");
    }
    return all;
}

Side Brancher::side_of_operand(Id term, std::size_t which, Side side) const {
    using enum Op;
    const Op op = graph_.op(term);
    if (op == negate || (op == subtract && which == 1)) return opposite(side);
    if (op == multiply || (op == divide && which == 0)) {
        const auto factor = graph_.constant_value(graph_.operands(term)[1 - which]);
        return !factor ? Side::unknown : *factor > 0 ? side : opposite(side);
    }
    const bool rises = op == add || op == subtract || op == sum || op == min || op == max || rising_domain(op);
    return rises ? side : Side::unknown;
}

/// The term anew, for each way to pick a branch of every operand.
std::vector<Branch> Brancher::combinations(Id term, Side side, std::size_t depth) {
    const Op op = graph_.op(term);
    const bool chains = op == Op::min || op == Op::max;
    const std::vector<Id> operands = chains ? graph_.flattened(term) : graph_.operands(term);
    std::vector<std::vector<Branch>> choices;
    std::size_t count = 1;
    for (std::size_t k = 0; k < operands.size(); ++k) {
        const Side own = side_of_operand(term, k, side);
        choices.push_back(chains ? inner_branches(operands[k], own, depth) : branches(operands[k], own, depth));
        const std::size_t size = choices.back().size();
        if (count > 1 && size > 1 && count * size > max_combinations) return {{term}};
        count *= size;
    }
    if (count == 1) return {{term}};
    std::vector<Branch> all(count);
    for (std::size_t number = 0; number < count; ++number) {
        std::vector<Id> picked(operands.size());
        for (std::size_t k = operands.size(), rest = number; k-- > 0; rest /= choices[k].size()) {
            const Branch& branch = choices[k][rest % choices[k].size()];
            picked[k] = branch.term;
            narrow(all[number], branch.guard, branch.path);
        }
        all[number].term = chains ? picked[0] : graph_.make(op, picked);
        for (std::size_t k = 1; chains && k < picked.size(); ++k)
            all[number].term = graph_.make(op, {all[number].term, picked[k]});
    }
    return all;
}

std::vector<Branch> Brancher::branches(Id term, Side side, std::size_t depth) {
    if (nesting(term) == 0 || ++depth > max_branch_depth || ++visits_ > max_visits) return {{term}};
    if (graph_.is_condition(term)) return either(term, {{graph_.constant(1)}}, {{graph_.constant(0)}});
    const Op op = graph_.op(term);
    const std::vector<Id> operands = graph_.operands(term);
    if (op == Op::choose) {
        std::vector<Branch> if_true = inner_branches(operands[1], side, depth);
        return either(operands[0], std::move(if_true), inner_branches(operands[2], side, depth));
    }
    if (op == Op::abs && side == Side::high) return either_sign(operands[0], depth);
    if ((op == Op::max && side == Side::high) || (op == Op::min && side == Side::low))
        return any_operand(term, side, depth);
    return combinations(term, side, depth);
}

std::vector<Branch> Brancher::inner_branches(Id term, Side side, std::size_t depth) {
    return nesting(term) > max_nesting ? std::vector<Branch>{{term}} : branches(term, side, depth);
}

}  // namespace rarely::models
