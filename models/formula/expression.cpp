#include "formula/expression.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "formula/conditions.hpp"
#include "formula/modes.hpp"
#include "formula/parser.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

using Id = TermGraph::Id;

constexpr std::size_t max_limits = 10'000;

TermGraph::Value parse(const Node& formula, TermGraph& graph) {
    const std::string text = formula.text();
    try {
        TermGraph::Value value = parse_formula(text, graph);
        for (const std::string& warning : std::exchange(graph.warnings, {})) formula.warn(warning);
        return value;
    } catch (const FormulaError& error) {
        formula.fail(
            fmt::format("at character {} of {}: {}", error.position.value_or(0) + 1, excerpt(text), error.what()));
    }
}

/// A list is a vector of its items' values, and a list of lists a table.
TermGraph::Value parse_term(const Node& term, TermGraph& graph) {
    if (!term.is_list()) return parse(term, graph);
    TermGraph::Value vector{{}, true};
    for (const Node& item : term.items()) {
        // As a number, it is checked for a decimal comma.
        if (item.is_number() && item.text().find('%') == std::string::npos) item.number();
        const TermGraph::Value own = parse_term(item, graph);
        const std::vector<Id>& elements = own.elements;
        const std::size_t columns = item.is_list() ? elements.size() : 0;
        if (vector.elements.empty()) vector.columns = columns;
        if (columns != vector.columns || (item.is_list() && own.columns > 0))
            item.fail("the rows of a table are lists of one length");
        vector.elements.insert(vector.elements.end(), elements.begin(), elements.end());
    }
    if (vector.elements.empty()) term.fail("the list is empty");
    return vector;
}

Expression compiled(const TermGraph& graph, Id id) {
    return Expression(std::make_shared<Program>(compile(graph.tape({id}))));
}

/// An event as a goal for an output.
struct Event {
    Id output;
    Goal goal;
};

/// Where one side is a constant, the output is the other side; otherwise it is the greater side minus the lesser.
/// Comparisons that are joined by `and` and `or` have one margin as their output, which is at most 0 where they hold.
Event as_event(TermGraph& graph, Id root, const Node& formula) {
    const bool strict = graph.op(root) == Op::less;
    if (!strict && graph.op(root) != Op::less_equal) {
        // A comparison of two constants has been folded into 0 or 1.
        if (graph.constant_value(root) && formula.text().find_first_of("<>") != std::string::npos)
            return {root, at_least(1)};
        if (!graph.is_condition(root) || graph.op(root) == Op::equal || graph.op(root) == Op::not_equal)
            formula.fail("expected a comparison with <=, <, >= or >, such as \"strength - load <= 0\"");
        return {margin_of(graph, root, true), at_most(0)};
    }
    const Id lesser = graph.operands(root)[0];
    const Id greater = graph.operands(root)[1];
    if (!std::isfinite(graph.constant_value(lesser).value_or(0)) ||
        !std::isfinite(graph.constant_value(greater).value_or(0))) {
        formula.fail("one side of the comparison is always infinite or NaN");
    }
    if (const auto bound = graph.constant_value(lesser)) return {greater, strict ? above(*bound) : at_least(*bound)};
    if (const auto bound = graph.constant_value(greater)) return {lesser, strict ? below(*bound) : at_most(*bound)};
    return {graph.make(Op::subtract, {greater, lesser}), strict ? above(0) : at_least(0)};
}

Limit limit_of(TermGraph& graph, Id lesser, Id greater, Limit::Kind kind) {
    const double bound = graph.constant_value(lesser).value_or(graph.constant_value(greater).value_or(0));
    const auto tape = std::make_shared<const Tape>(graph.tape({graph.make(Op::subtract, {lesser, greater})}));
    return {Expression(std::make_shared<Program>(compile(*tape))), kind, bound != 0 ? std::abs(bound) : 1,
            [tape](std::span<const double> point, std::span<double> gradient) {
                return differentiate(*tape, point, gradient);
            }};
}

void add_limits(TermGraph& graph, Id comparison, const Node& formula, std::vector<Limit>& limits) {
    if (graph.op(comparison) == Op::equal)
        return limits.push_back(
            limit_of(graph, graph.operands(comparison)[0], graph.operands(comparison)[1], Limit::Kind::equal));
    const auto [output, goal] = as_event(graph, comparison, formula);
    const Id bound = graph.constant(goal.threshold);
    const bool strict = goal.kind == Goal::Kind::above || goal.kind == Goal::Kind::below;
    const Limit::Kind kind = strict ? Limit::Kind::below : Limit::Kind::at_most;
    if (goal.kind == Goal::Kind::above || goal.kind == Goal::Kind::at_least)
        return limits.push_back(limit_of(graph, bound, output, kind));
    if (graph.op(output) != Op::abs) return limits.push_back(limit_of(graph, output, bound, kind));
    const Id inner = graph.operands(output)[0];
    limits.push_back(limit_of(graph, inner, bound, kind));
    limits.push_back(limit_of(graph, graph.constant(-goal.threshold), inner, kind));
}

}  // namespace

void Expression::evaluate(const Block& points, std::span<double> values) const { execute(*program_, points, values); }

double Expression::at(std::span<const double> point) const {
    double value = 0;
    evaluate(Block(point.data(), point.size(), 1), {&value, 1});
    return value;
}

std::size_t Expression::rows_read() const {
    const auto past = [](const Operand& operand) {
        return operand.place == Operand::Place::input ? operand.index + 1 : 0;
    };
    std::size_t rows = 0;
    for (const Instruction& instruction : program_->instructions) {
        for (const Operand& operand : instruction.operands) rows = std::max(rows, past(operand));
    }
    return rows;
}

Compiler::Compiler(const std::vector<InputGroup>& groups) : terms_(std::make_shared<TermGraph>()) {
    for (const InputGroup& group : groups) {
        TermGraph::Value& value = terms_->names[group.name];
        value.is_vector = group.is_vector;
        for (std::size_t i = 0; i < group.count; ++i) value.elements.push_back(terms_->input(group.first + i));
        terms_->label(value, group.name, true);
    }
}

std::vector<Id> Compiler::parse_used(const Node& formula) {
    std::vector<Id> elements = parse(formula, *terms_).elements;
    for (std::set<std::string> open = std::exchange(terms_->mentioned, {}); !open.empty();) {
        const std::string name = open.extract(open.begin()).value();
        if (used_.insert(name).second && needs_.contains(name)) open.insert(needs_[name].begin(), needs_[name].end());
    }
    return elements;
}

Id Compiler::parse_scalar(const Node& formula) {
    const std::vector<Id> elements = parse_used(formula);
    if (elements.size() != 1)
        formula.fail(
            fmt::format("this is a vector of {} values; make one of it with sum, min, max or prod", elements.size()));
    if (std::isnan(terms_->constant_value(elements[0]).value_or(0)))
        formula.fail("this is NaN whatever the inputs are");
    return elements[0];
}

void Compiler::read_let(const Node& model) {
    const auto section = model.find("let");
    if (!section) return;
    for (const auto& [name, term] : section->entries()) {
        const auto [entry, fresh] = terms_->names.emplace(name, parse_term(term, *terms_));
        if (!fresh) term.fail("the name " + excerpt(name) + " is already taken");
        terms_->label(entry->second, name, true);
        needs_[name] = std::exchange(terms_->mentioned, {});
    }
}

Expression Compiler::expression(const Node& formula) { return compiled(*terms_, parse_scalar(formula)); }

std::vector<Limit> Compiler::constraint(const Node& formula) try {
    std::vector<Limit> limits;
    for (const Id root : parse_used(formula)) {
        const bool joined = terms_->is_condition(root) && terms_->op(root) == Op::min;
        for (const Id comparison : joined ? terms_->flattened(root) : std::vector{root})
            add_limits(*terms_, comparison, formula, limits);
        if (limits.size() > max_limits)
            formula.fail(fmt::format("a constraint may hold at most {} comparisons", max_limits));
    }
    return limits;
} catch (const FormulaError& error) {
    formula.fail(error.what());
}

Question Compiler::question(const Node& model, const std::vector<Input>& inputs) {
    if (const auto mean = model.find("expectation")) {
        if (model.find("event")) mean->fail("give either 'event' or 'expectation', not both");
        const Id root = parse_scalar(*mean);
        return {compiled(*terms_, root), expectation(), "expectation of " + mean->text(),
                modes_of_expectation(terms_, root, inputs)};
    }
    const Node event = model.at("event");
    const Id root = parse_scalar(event);
    try {
        const auto [output, goal] = as_event(*terms_, root, event);
        return {compiled(*terms_, output), goal, "probability that " + event.text(),
                modes_of_event(terms_, root, inputs)};
    } catch (const FormulaError& error) {
        event.fail(error.what());
    }
}

void Compiler::warn_of_unused(const Node& model, const char* key, const std::vector<InputGroup>& groups) const {
    const auto warn = [&](const char* section, const std::vector<std::string>& names) {
        if (names.empty()) return;
        const auto shown = std::span(names).first(std::min<std::size_t>(names.size(), 8));
        model.at(section).warn(fmt::format("{}{} {} not used, and so {} no effect", fmt::join(shown, ", "),
                                           shown.size() < names.size() ? " and more" : "",
                                           names.size() > 1 ? "are" : "is", names.size() > 1 ? "have" : "has"));
    };
    std::vector<std::string> unused;
    for (const InputGroup& group : groups) {
        if (!uses(group.name)) unused.push_back(excerpt(group.name));
    }
    warn(key, std::exchange(unused, {}));
    for (const auto& [name, needs] : needs_) {
        if (!uses(name)) unused.push_back(excerpt(name));
    }
    warn("let", unused);
}

}  // namespace rarely::models
