#include "formula/modes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <set>
#include <tuple>

#include "formula/branches.hpp"
#include "formula/conditions.hpp"

namespace rarely::models {
namespace {

using Id = TermGraph::Id;

/// The terms that the search for modes may add. A formula that needs more is treated as a black box.
constexpr std::size_t max_added_terms = 1'000'000;
/// Among this few modes each is worth splitting further, however deeply it is nested.
constexpr std::size_t few_modes = 16;

struct NamedBound {
    Bound bound;
    std::string name;
};

struct Mode {
    Id margin = 0;
    std::string name;
};

std::string describe(const TermGraph& graph, const Bound& bound) {
    const std::string label = graph.label(bound.term);
    if (graph.is_condition(bound.term)) return bound.at_least ? label : "not " + label;
    // A strict comparison was written with the rounder number next to the threshold.
    const double threshold = std::abs(bound.threshold) < 1e-300 ? 0 : bound.threshold;
    const double before = std::nextafter(threshold, bound.at_least ? -HUGE_VAL : HUGE_VAL);
    const bool strict =
        threshold == 0 ? !bound.holds(0) : fmt::formatted_size("{}", before) + 5 < fmt::formatted_size("{}", threshold);
    return fmt::format("{} {}{} {:g}", label, bound.at_least ? ">" : "<", strict ? "" : "=", threshold);
}

/// The conditions that a term adds up, or nothing if it adds anything else.
std::vector<Id> counted_conditions(const TermGraph& graph, Id term) {
    if (graph.op(term) != Op::sum && graph.op(term) != Op::add) return {};
    std::vector<Id> terms = graph.flattened(term);
    if (!std::all_of(terms.begin(), terms.end(), [&](Id id) { return graph.is_condition(id); })) terms.clear();
    return terms;
}

/// Bounds of which any one is the same event, where the outermost operation offers a choice.
std::vector<Bound> alternatives(const TermGraph& graph, const Bound& bound) {
    const Op op = graph.op(bound.term);
    if (op == Op::abs && bound.at_least) {
        const Id operand = graph.operands(bound.term)[0];
        return {{operand, true, bound.threshold}, {operand, false, -bound.threshold}};
    }
    std::vector<Id> terms;
    if (op == (bound.at_least ? Op::max : Op::min)) terms = graph.flattened(bound.term);
    if (terms.empty() && !bound.holds(0) && bound.holds(1)) terms = counted_conditions(graph, bound.term);
    std::vector<Bound> bounds;
    bounds.reserve(terms.size());
    for (const Id term : terms) bounds.push_back({term, bound.at_least, bound.threshold});
    return bounds;
}

/// Splits and peels the bounds from the outside, for as long as the threshold stays a number.
std::vector<NamedBound> outer_modes(TermGraph& graph, const std::vector<Bound>& events) {
    std::vector<NamedBound> open;
    const auto add = [&](const std::vector<Bound>& bounds) {
        for (auto bound = bounds.rbegin(); bound != bounds.rend(); ++bound)
            open.push_back({*bound, describe(graph, *bound)});
    };
    std::vector<NamedBound> modes;
    std::set<std::tuple<Id, bool, double>> seen;
    for (add(events); !open.empty();) {
        NamedBound next = std::move(open.back());
        open.pop_back();
        if (!seen.emplace(next.bound.term, next.bound.at_least, next.bound.threshold).second) continue;
        if (seen.size() > max_added_terms) return {};
        if (const std::vector<Bound> several = alternatives(graph, next.bound); !several.empty()) {
            add(several);
        } else if (const auto inner = peel(graph, next.bound)) {
            open.push_back({*inner, std::move(next.name)});
        } else {
            modes.push_back(std::move(next));
        }
    }
    return modes;
}

std::vector<Mode> all_modes(TermGraph& graph, const std::vector<Bound>& events) {
    const std::vector<NamedBound> outer = outer_modes(graph, events);
    Brancher brancher(graph);
    std::vector<Mode> modes;
    for (const auto& [bound, name] : outer) {
        const auto side = bound.at_least ? Brancher::Side::high : Brancher::Side::low;
        const std::size_t first = modes.size();
        for (const Branch& branch : outer.size() <= few_modes ? brancher.branches(bound.term, side)
                                                              : brancher.inner_branches(bound.term, side)) {
            Id margin = margin_of(graph, {branch.term, bound.at_least, bound.threshold});
            const std::optional<double> fixed = graph.constant_value(margin);
            if (fixed && !(*fixed <= 0)) continue;
            if (branch.guard) margin = fixed ? *branch.guard : graph.make(Op::guarded, {margin, *branch.guard});
            if (const auto always = graph.constant_value(margin); always > 0.0) continue;
            if (graph.constant_value(margin)) return {};
            modes.push_back({margin, name + " by " + branch.path});
        }
        if (modes.size() == first + 1) modes.back().name = name;
    }
    return modes;
}

/// Compiles when it is first run, since most of a thousand modes never are.
auto lazy_program(std::function<Program()> make) {
    struct Once {
        std::once_flag flag;
        Program program;
    };
    return [make = std::move(make), once = std::make_shared<Once>()](const Block& points, std::span<double> values) {
        std::call_once(once->flag, [&] { once->program = make(); });
        execute(once->program, points, values);
    };
}

LimitState isolate(const TermGraph& graph, Id margin) {
    const auto tape = std::make_shared<Tape>(graph.tape({margin}));
    return {.inputs = renumber_inputs(*tape),
            .margin = lazy_program([tape] { return compile(*tape); }),
            .gradient = [tape](std::span<const double> point,
                               std::span<double> gradient) { return differentiate(*tape, point, gradient); },
            .linear = graph.is_linear(margin)};
}

FailureModes modes_of(const std::shared_ptr<TermGraph>& graph, const std::function<std::vector<Bound>()>& events) {
    FailureModes modes;
    std::vector<Id> margins;
    graph->capacity = graph->size() + max_added_terms;
    try {
        for (Mode& mode : all_modes(*graph, events())) {
            margins.push_back(mode.margin);
            modes.names.push_back(std::move(mode.name));
        }
    } catch (const FormulaError&) {
        return {};
    }
    if (margins.empty()) return {};
    modes.block_margins = lazy_program([graph, margins] { return compile(graph->tape(margins)); });
    modes.isolate = [graph, margins](std::size_t mode) { return isolate(*graph, margins[mode]); };
    return modes;
}

/// The conditions among a product's factors, joined as by `and`.
std::optional<Id> joint_condition(TermGraph& graph, const std::vector<Id>& factors) {
    std::optional<Id> all;
    for (const Id factor : factors) {
        if (!graph.is_condition(factor)) continue;
        const std::string label = all ? graph.label(*all) + " and " + graph.label(factor) : "";
        all = all ? graph.make(Op::min, {*all, factor}) : factor;
        if (!label.empty()) graph.label({{*all}}, label, false);
    }
    return all;
}

/// The outermost conditions within a term, and one for each floor or cap.
std::vector<Id> conditions_within(TermGraph& graph, Id root) {
    std::vector<Id> conditions;
    std::vector<bool> seen(root + 1);
    for (std::vector<Id> open{root}; !open.empty();) {
        const Id id = open.back();
        open.pop_back();
        if (seen[id] || graph.constant_value(id)) continue;
        seen[id] = true;
        const Op op = graph.op(id);
        std::vector<Id> operands = op == Op::multiply ? graph.flattened(id) : graph.operands(id);
        if (graph.is_condition(id)) {
            conditions.push_back(id);
            continue;
        }
        if (const auto all = op == Op::multiply ? joint_condition(graph, operands) : std::nullopt) {
            conditions.push_back(*all);
            std::erase_if(operands, [&](Id factor) { return graph.is_condition(factor); });
        }
        if ((op == Op::min || op == Op::max) && graph.constant_value(operands[0])) std::swap(operands[0], operands[1]);
        if (const auto limit = op == Op::min || op == Op::max ? graph.constant_value(operands[1]) : std::nullopt) {
            conditions.push_back(graph.make(Op::less, {operands[1], operands[0]}));
            graph.label({{conditions.back()}}, fmt::format("{} > {:g}", graph.label(operands[0]), *limit), false);
        }
        open.insert(open.end(), operands.rbegin(), operands.rend());
    }
    return conditions;
}

/// A constant input counts as a number, so that it can be a threshold or a weight.
Id with_constants(TermGraph& graph, Id root, const std::vector<Input>& inputs) {
    std::vector<std::optional<double>> values(inputs.size());
    for (std::size_t row = 0; row < inputs.size(); ++row) {
        if (inputs[row].law->atoms().size() == 1) values[row] = inputs[row].law->atoms()[0].value;
    }
    return graph.with_constants(root, values);
}

std::vector<double> medians_of(const std::vector<Input>& inputs) {
    std::vector<double> medians(inputs.size());
    for (std::size_t row = 0; row < inputs.size(); ++row)
        medians[row] =
            row > 0 && inputs[row].law == inputs[row - 1].law ? medians[row - 1] : inputs[row].law->quantile(0.5);
    return medians;
}

}  // namespace

FailureModes modes_of_event(const std::shared_ptr<TermGraph>& graph, Id condition, const std::vector<Input>& inputs) {
    return modes_of(graph, [&] { return std::vector{truth_of(with_constants(*graph, condition, inputs), true)}; });
}

FailureModes modes_of_expectation(const std::shared_ptr<TermGraph>& graph, Id term, const std::vector<Input>& inputs) {
    return modes_of(graph, [&] {
        const std::vector<Id> conditions = conditions_within(*graph, with_constants(*graph, term, inputs));
        const std::vector<double> everyday = medians_of(inputs);
        const Tape tape = graph->tape(conditions);
        const auto unknown = [&](const Tape::Step& step) {
            return step.op == Op::input && step.row >= everyday.size();
        };
        std::vector<Bound> events;
        if (std::any_of(tape.steps.begin(), tape.steps.end(), unknown)) return events;
        std::vector<double> truths(conditions.size());
        execute(compile(tape), Block(everyday.data(), everyday.size(), 1), truths);
        for (std::size_t i = 0; i < truths.size(); ++i) events.push_back(truth_of(conditions[i], truths[i] != 1));
        return events;
    });
}

}  // namespace rarely::models
