#include "formula/calls.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>

#include "formula/functions.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

using Id = TermGraph::Id;
using Value = TermGraph::Value;
using Arguments = std::vector<Value>;

/// A longer sum is split, so that its terms need not all be held at once.
constexpr std::size_t max_sum_operands = 17;

std::vector<Id> all_elements(const Arguments& arguments) {
    std::vector<Id> elements;
    for (const Value& argument : arguments)
        elements.insert(elements.end(), argument.elements.begin(), argument.elements.end());
    return elements;
}

Id reduce(TermGraph& graph, Op op, const Arguments& arguments) {
    std::vector<Id> pending;
    for (const Id element : all_elements(arguments)) {
        pending.push_back(element);
        if (pending.size() == (op == Op::sum ? max_sum_operands : 2)) pending = {graph.make(op, pending)};
    }
    return pending.size() == 1 ? pending[0] : graph.make(op, pending);
}

Value mean(TermGraph& graph, const Arguments& arguments) {
    const Id count = graph.constant(static_cast<double>(all_elements(arguments).size()));
    return {{graph.make(Op::divide, {reduce(graph, Op::sum, arguments), count})}};
}

Value running(Op op, TermGraph& graph, const Arguments& arguments) {
    std::vector<Id> sums = all_elements(arguments);
    for (std::size_t i = 1; i < sums.size(); ++i) sums[i] = graph.make(op, {sums[i - 1], sums[i]});
    return {sums, true};
}

/// Batcher's merge exchange, whose comparisons do not depend on the values (Knuth, algorithm 5.2.2M).
Value sorted(TermGraph& graph, const Arguments& arguments) {
    std::vector<Id> x = all_elements(arguments);
    const std::size_t top = std::bit_ceil(x.size()) / 2;
    for (std::size_t p = top; p > 0; p /= 2) {
        for (std::size_t q = top, r = 0, d = p; q >= p; d = q - p, q /= 2, r = p) {
            for (std::size_t i = 0; i + d < x.size(); ++i) {
                if ((i & p) != r) continue;
                const Id lesser = graph.make(Op::min, {x[i], x[i + d]});
                x[i + d] = graph.make(Op::max, {x[i], x[i + d]});
                x[i] = lesser;
            }
        }
    }
    return {x, true};
}

struct Function {
    std::function<Value(TermGraph&, const Arguments&)> apply;
    std::size_t least_arguments = 1;
    bool takes_more = true;
    /// It is pointless on one number.
    bool needs_vector = false;
};

Function each_element(Op op, std::size_t count = 1) {
    return {[op](TermGraph& graph, const Arguments& arguments) { return elementwise(graph, op, arguments); }, count,
            false};
}

Function reduction(Op op) {
    const auto apply = [op](TermGraph& graph, const Arguments& arguments) {
        return Value{{reduce(graph, op, arguments)}};
    };
    return {.apply = apply, .needs_vector = op != Op::min && op != Op::max};
}

Function pairwise(Op op) {
    const auto apply = [op](TermGraph& graph, const Arguments& arguments) {
        Value value = arguments[0];
        for (std::size_t i = 1; i < arguments.size(); ++i) value = elementwise(graph, op, {value, arguments[i]});
        return value;
    };
    return {apply, 2};
}

const std::map<std::string, Function, std::less<>>& functions() {
    static const auto all = [] {
        std::map<std::string, Function, std::less<>> named{
            {"sqrt", each_element(Op::sqrt)},
            {"exp", each_element(Op::exp)},
            {"log", each_element(Op::log)},
            {"ln", each_element(Op::log)},
            {"abs", each_element(Op::abs)},
            {"sin", each_element(Op::sin)},
            {"cos", each_element(Op::cos)},
            {"pow", each_element(Op::power, 2)},
            {"if", each_element(Op::choose, 3)},
            {"minimum", pairwise(Op::min)},
            {"maximum", pairwise(Op::max)},
            {"min", reduction(Op::min)},
            {"max", reduction(Op::max)},
            {"sum", reduction(Op::sum)},
            {"prod", reduction(Op::multiply)},
            {"mean", {.apply = mean, .needs_vector = true}},
            {"cumsum", {.apply = std::bind_front(running, Op::add), .needs_vector = true}},
            {"cummax", {.apply = std::bind_front(running, Op::max), .needs_vector = true}},
            {"sort", {.apply = sorted, .needs_vector = true}}};
        auto op = static_cast<std::size_t>(Op::scalar_function);
        for (const ScalarFunction& function : scalar_functions())
            named.emplace(function.name, each_element(static_cast<Op>(op++)));
        return named;
    }();
    return all;
}

void warn_of_scalar(TermGraph& graph, std::string_view name, Id argument) {
    std::string warning = fmt::format("'{}' is given a single number here, so it has no effect", name);
    if (graph.op(argument) == Op::min || graph.op(argument) == Op::max) {
        warning += fmt::format(": '{0}' has already made one number of its arguments. '{0}imum' acts on each element",
                               graph.op(argument) == Op::min ? "min" : "max");
    }
    if (std::count(graph.warnings.begin(), graph.warnings.end(), warning) == 0) graph.warnings.push_back(warning);
}

}  // namespace

Value elementwise(TermGraph& graph, Op op, const Arguments& operands) {
    const Value* shape = &operands.front();
    for (const Value& operand : operands) {
        if (operand.is_vector && shape->is_vector && operand.elements.size() != shape->elements.size()) {
            throw FormulaError(fmt::format("vectors of {} and {} elements cannot be combined", shape->elements.size(),
                                           operand.elements.size()));
        }
        if (operand.is_vector) shape = &operand;
    }
    Value result{{}, shape->is_vector, shape->columns};
    for (std::size_t i = 0; i < shape->elements.size(); ++i) {
        std::vector<Id> ids;
        ids.reserve(operands.size());
        for (const Value& operand : operands) ids.push_back(operand.elements[operand.is_vector ? i : 0]);
        result.elements.push_back(op == Op::power ? graph.power(ids[0], ids[1]) : graph.make(op, std::move(ids)));
    }
    return result;
}

Id pick(TermGraph& graph, std::span<const Id> choices, Id index) {
    const auto count = static_cast<double>(choices.size());
    if (const std::optional<double> fixed = graph.constant_value(index)) {
        if (!(*fixed >= 1 && *fixed <= count) || *fixed != std::floor(*fixed))
            throw FormulaError(fmt::format("an index here must be a whole number from 1 to {}", choices.size()));
        return choices[static_cast<std::size_t>(*fixed) - 1];
    }
    Id picked = graph.constant(std::nan(""));
    for (std::size_t k = 0; k < choices.size(); ++k)
        picked = graph.make(Op::choose, {graph.make(Op::equal, {index, graph.constant(static_cast<double>(k + 1))}),
                                         choices[k], picked});
    return picked;
}

void require_function(std::string_view name) {
    if (functions().contains(lower_case(name))) return;
    std::vector<std::string> names;
    // A name with a letter that a function lacks, as asinh has beside asin, is likely another function and no slip.
    std::vector<std::string> slips;
    for (const auto& [known, function] : functions()) {
        names.push_back(known);
        if (name.size() > 2 && name.size() <= known.size() &&
            lower_case(name).find_first_not_of(known) == std::string::npos)
            slips.push_back(known);
    }
    throw FormulaError(fmt::format("unknown function {}{} (the functions are {})", excerpt(name),
                                   suggestion(name, slips), fmt::join(names, ", ")));
}

Value call(TermGraph& graph, std::string_view name, const Arguments& arguments) {
    const Function& function = functions().at(lower_case(name));
    const std::size_t least = function.least_arguments;
    if (arguments.size() < least || (arguments.size() > least && !function.takes_more)) {
        throw FormulaError(fmt::format("{} takes {} argument{}{}, not {}", name, least, least > 1 ? "s" : "",
                                       function.takes_more ? " or more" : "", arguments.size()));
    }
    if (function.needs_vector && arguments.size() == 1 && !arguments[0].is_vector)
        warn_of_scalar(graph, name, arguments[0].elements[0]);
    return function.apply(graph, arguments);
}

}  // namespace rarely::models
