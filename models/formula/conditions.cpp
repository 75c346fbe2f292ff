#include "formula/conditions.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>
#include <unordered_map>

#include "formula/functions.hpp"

namespace rarely::models {
namespace {

using Id = TermGraph::Id;

/// The least amount by which a strict comparison holds. Smaller numbers exist, but are slow to work with.
constexpr double least_gap = std::numeric_limits<double>::min();
constexpr double largest = std::numeric_limits<double>::max();

double just_past(double value, bool upwards) {
    return value == 0 ? (upwards ? least_gap : -least_gap) : std::nextafter(value, upwards ? HUGE_VAL : -HUGE_VAL);
}

Bound bound_of_comparison(TermGraph& graph, Id comparison, bool truth) {
    const Op op = graph.op(comparison);
    Id lesser = graph.operands(comparison)[0];
    Id greater = graph.operands(comparison)[1];
    if (op == Op::equal || op == Op::not_equal) {
        const Id gap = graph.make(Op::abs, {graph.make(Op::subtract, {lesser, greater})});
        return (op == Op::equal) == truth ? Bound{gap, false, 0} : Bound{gap, true, least_gap};
    }
    if (!truth) std::swap(lesser, greater);
    Bound bound{greater, true, graph.constant_value(lesser).value_or(0)};
    if (const auto ceiling = graph.constant_value(greater)) {
        bound = {lesser, false, *ceiling};
    } else if (!graph.constant_value(lesser)) {
        bound.term = graph.make(Op::subtract, {greater, lesser});
    }
    if ((op == Op::less) == truth) bound.threshold = just_past(bound.threshold, bound.at_least);
    return bound;
}

bool joins_conditions(Op op) { return op == Op::min || op == Op::max || op == Op::multiply; }

/// Doubles as whole numbers in the same order, and back.
std::int64_t rank_of(double x) { return std::bit_cast<std::int64_t>(std::abs(x)) * (x < 0 ? -1 : 1); }
double double_at(std::int64_t rank) { return std::bit_cast<double>(std::abs(rank)) * (rank < 0 ? -1 : 1); }

/// Bisects for the last double at which a monotone function of the one operand that varies meets the bound.
std::optional<Bound> invert(const TermGraph& graph, const Bound& bound) {
    const Op op = graph.op(bound.term);
    const std::vector<Id>& operands = graph.operands(bound.term);
    const auto varies = [&](Id id) { return !graph.constant_value(id); };
    if (std::count_if(operands.begin(), operands.end(), varies) != 1) return std::nullopt;
    const Id inner = *std::find_if(operands.begin(), operands.end(), varies);
    if (op == Op::divide && inner != operands[0]) return std::nullopt;
    const auto holds_at = [&](double x) {
        const double first = graph.constant_value(operands.front()).value_or(x);
        const double last = graph.constant_value(operands.back()).value_or(x);
        double value = 0;
        apply(op, std::array{&first, &last}, {&value, 1});
        return bound.holds(value);
    };
    const Domain domain = rising_domain(op).value_or(Domain{});
    std::int64_t inside = rank_of(std::min(domain.high, largest));
    std::int64_t outside = rank_of(std::max(domain.low, -largest));
    const bool at_least = holds_at(double_at(inside));
    if (at_least == holds_at(double_at(outside))) return std::nullopt;
    if (!at_least) std::swap(inside, outside);
    for (std::int64_t middle = 0; (middle = std::midpoint(inside, outside)) != inside;)
        (holds_at(double_at(middle)) ? inside : outside) = middle;
    return Bound{inner, at_least, double_at(inside)};
}

}  // namespace

Id margin_of(TermGraph& graph, const Bound& bound) {
    const Id threshold = graph.constant(bound.threshold);
    return bound.at_least ? graph.make(Op::subtract, {threshold, bound.term})
                          : graph.make(Op::subtract, {bound.term, threshold});
}

// By a stack, since a chain of conditions can be as long as a vector.
Id margin_of(TermGraph& graph, Id condition, bool truth) {
    std::unordered_map<Id, Id> margins;
    for (std::vector<Id> open{condition}; !open.empty();) {
        const Id id = open.back();
        const Op op = graph.op(id);
        const std::vector<Id> operands = graph.operands(id);
        if (margins.contains(id)) {
            open.pop_back();
        } else if (const auto value = graph.constant_value(id)) {
            margins[id] = graph.constant((*value != 0) == truth ? -largest : largest);
        } else if (!joins_conditions(op)) {
            margins[id] = margin_of(graph, bound_of_comparison(graph, id, truth));
        } else if (margins.contains(operands[0]) && margins.contains(operands[1])) {
            const bool any_is_enough = (op == Op::max) == truth;
            margins[id] = graph.make(any_is_enough ? Op::min : Op::max, {margins[operands[0]], margins[operands[1]]});
        } else {
            open.insert(open.end(), operands.begin(), operands.end());
        }
    }
    return margins[condition];
}

std::optional<Bound> peel(TermGraph& graph, const Bound& bound) {
    const Op op = graph.op(bound.term);
    if (graph.is_condition(bound.term)) {
        if (op == Op::constant || bound.holds(0) == bound.holds(1)) return std::nullopt;
        if (joins_conditions(op)) return Bound{margin_of(graph, bound.term, bound.at_least), false, 0};
        return bound_of_comparison(graph, bound.term, bound.at_least);
    }
    using enum Op;
    const bool monotone =
        op == negate || op == add || op == subtract || op == multiply || op == divide || rising_domain(op);
    return monotone ? invert(graph, bound) : std::nullopt;
}

}  // namespace rarely::models
