#include "formula/expression.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "formula/conditions.hpp"
#include "formula/modes.hpp"
#include "formula/parser.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

TermGraph::Value parse(const Node& formula, TermGraph& graph) {
    const std::string text = formula.text();
    try {
        return parse_formula(text, graph);
    } catch (const FormulaError& error) {
        formula.fail(fmt::format("at character {} of {}: {}", error.position + 1, excerpt(text), error.what()));
    }
}

TermGraph::Id parse_scalar(const Node& formula, TermGraph& graph) {
    const TermGraph::Value value = parse(formula, graph);
    if (value.elements.size() != 1) {
        formula.fail(fmt::format("this is a vector of {} values; make one of it with sum, min, max or prod",
                                 value.elements.size()));
    }
    if (std::isnan(graph.constant_value(value.elements[0]).value_or(0)))
        formula.fail("this is NaN whatever the inputs are");
    return value.elements[0];
}

Expression compiled(const TermGraph& graph, TermGraph::Id id) {
    return Expression(std::make_shared<Program>(compile(graph.tape({id}))));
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

void Compiler::read_let(const Node& model) {
    const auto section = model.find("let");
    if (!section) return;
    for (const auto& [name, formula] : section->entries()) {
        const auto [entry, fresh] = terms_->names.emplace(name, parse(formula, *terms_));
        if (!fresh) formula.fail("the name " + excerpt(name) + " is already taken");
        terms_->label(entry->second, name, true);
    }
}

Expression Compiler::expression(const Node& formula) { return compiled(*terms_, parse_scalar(formula, *terms_)); }

Inequality Compiler::inequality(const Node& formula) { return inequality(parse_scalar(formula, *terms_), formula); }

Question Compiler::question(const Node& model, const std::vector<Input>& inputs) {
    if (const auto mean = model.find("expectation")) {
        if (model.find("event")) mean->fail("give either 'event' or 'expectation', not both");
        const TermGraph::Id root = parse_scalar(*mean, *terms_);
        return {compiled(*terms_, root), expectation(), "expectation of " + mean->text(),
                modes_of_expectation(terms_, root, inputs)};
    }
    const Node event = model.at("event");
    const TermGraph::Id root = parse_scalar(event, *terms_);
    const auto [output, goal] = inequality(root, event);
    return {output, goal, "probability that " + event.text(), modes_of_event(terms_, root, inputs)};
}

Inequality Compiler::inequality(TermGraph::Id root, const Node& formula) {
    const bool strict = terms_->op(root) == Op::less;
    if (!strict && terms_->op(root) != Op::less_equal) {
        // A comparison of two constants has been folded into 0 or 1.
        if (terms_->constant_value(root) && formula.text().find_first_of("<>") != std::string::npos)
            return {compiled(*terms_, root), at_least(1)};
        if (!terms_->is_condition(root) || terms_->op(root) == Op::equal || terms_->op(root) == Op::not_equal)
            formula.fail("expected a comparison with <=, <, >= or >, such as \"strength - load <= 0\"");
        try {
            return {compiled(*terms_, margin_of(*terms_, root, true)), at_most(0)};
        } catch (const FormulaError& error) {
            formula.fail(error.what());
        }
    }
    const TermGraph::Id lesser = terms_->operands(root)[0];
    const TermGraph::Id greater = terms_->operands(root)[1];
    if (!std::isfinite(terms_->constant_value(lesser).value_or(0)) ||
        !std::isfinite(terms_->constant_value(greater).value_or(0))) {
        formula.fail("one side of the comparison is always infinite or NaN");
    }
    if (const auto bound = terms_->constant_value(lesser))
        return {compiled(*terms_, greater), strict ? above(*bound) : at_least(*bound)};
    if (const auto bound = terms_->constant_value(greater))
        return {compiled(*terms_, lesser), strict ? below(*bound) : at_most(*bound)};
    return {compiled(*terms_, terms_->make(Op::subtract, {greater, lesser})), strict ? above(0) : at_least(0)};
}

}  // namespace rarely::models
