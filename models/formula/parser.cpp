#include "formula/parser.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numbers>

#include "formula/calls.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

using Id = TermGraph::Id;
using Value = TermGraph::Value;

constexpr std::size_t max_depth = 200;

template <class Map>
std::vector<std::string> keys_of(const Map& map) {
    std::vector<std::string> keys;
    keys.reserve(map.size());
    for (const auto& entry : map) keys.push_back(entry.first);
    return keys;
}

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

bool starts_name(char letter) {
    return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') || letter == '_' ||
           (letter & 0x80) != 0;
}

/// Gives a fault that has no place yet the one that `at` then holds.
template <class Work>
auto placed(const std::size_t& at, const Work& work) {
    try {
        return work();
    } catch (FormulaError& error) {
        if (!error.position) error.position = at;
        throw;
    }
}

/// Recursive descent, from the loosest operators to the tightest.
class Parser {
public:
    Parser(std::string_view text, TermGraph& graph) : text_(text), graph_(graph) {}

    Value whole() {
        Value value = placed(at_, [&] { return disjunction(); });
        if (peek() == '=') fail("a single '=' is no comparison; write <=, >= or ==");
        if (peek() == '&' || peek() == '|') fail("join comparisons with the words 'and' and 'or'");
        if (at_ < text_.size()) fail("expected an operator, but found " + found());
        return value;
    }

private:
    [[noreturn]] void fail(const std::string& cause) const { throw FormulaError(cause, at_); }
    std::string found() const { return at_ < text_.size() ? excerpt(text_.substr(at_)) : "the end"; }

    char peek() {
        at_ = std::min(text_.find_first_not_of(" \t\n", at_), text_.size());
        return at_ < text_.size() ? text_[at_] : '\0';
    }

    bool accept(std::string_view symbol) {
        peek();
        const bool matches = text_.substr(at_).starts_with(symbol);
        if (matches) at_ += symbol.size();
        return matches;
    }

    /// A word is an operator only where one is due, so an input may still be called by it.
    bool accept_word(std::string_view word) {
        peek();
        const std::size_t end = at_ + word.size();
        const bool matches = lower_case(text_.substr(at_, word.size())) == word &&
                             (end == text_.size() || !(starts_name(text_[end]) || is_digit(text_[end])));
        if (matches) at_ = end;
        return matches;
    }

    /// Parses by one rule, and remembers the text as the value's label.
    Value labelled(Value (Parser::*rule)()) {
        const std::size_t start = at_;
        Value value = (this->*rule)();
        graph_.label(value, trim(text_.substr(start, at_ - start)), false);
        return value;
    }

    void expect(std::string_view symbol) {
        if (!accept(symbol)) fail(fmt::format("expected '{}', but found {}", symbol, found()));
    }

    Value elementwise(Op op, const std::vector<Value>& operands) { return models::elementwise(graph_, op, operands); }

    Value joined(std::string_view word, Op op, Value (Parser::*rule)()) {
        Value value = labelled(rule);
        while (accept_word(word)) {
            const Value right = labelled(rule);
            if (!graph_.is_condition(value.elements[0]) || !graph_.is_condition(right.elements[0]))
                fail(fmt::format("'{0}' needs a whole comparison on each side, as in a > 1 {0} b > 1", word));
            value = elementwise(op, {value, right});
        }
        return value;
    }

    Value disjunction() { return joined("or", Op::max, &Parser::conjunction); }
    Value conjunction() { return joined("and", Op::min, &Parser::comparison); }

    Value comparison() {
        struct Comparison {
            std::string_view symbol;
            Op op;
            bool swapped;
        };
        Value left = labelled(&Parser::sum);
        for (const auto& [symbol, op, swapped] : {Comparison{"<=", Op::less_equal, false},
                                                  {">=", Op::less_equal, true},
                                                  {"==", Op::equal, false},
                                                  {"!=", Op::not_equal, false},
                                                  {"<", Op::less, false},
                                                  {">", Op::less, true}}) {
            if (!accept(symbol)) continue;
            const Value right = labelled(&Parser::sum);
            if (peek() == '<' || peek() == '>')
                fail("comparisons cannot be chained; for a < x < b write a < x and x < b");
            return swapped ? elementwise(op, {right, left}) : elementwise(op, {left, right});
        }
        return left;
    }

    Value sum() {
        Value value = product();
        for (bool plus = false; (plus = accept("+")) || accept("-");)
            value = elementwise(plus ? Op::add : Op::subtract, {value, product()});
        return value;
    }

    Value product() {
        Value value = signed_power();
        for (bool times = false; (times = accept("*")) || accept("/");) {
            if (peek() == '*') fail("write a power as a^b");
            value = elementwise(times ? Op::multiply : Op::divide, {value, signed_power()});
        }
        return value;
    }

    Value signed_power() {
        if (++depth_ > max_depth) fail(fmt::format("the formula is nested more than {} deep", max_depth));
        Value value;
        if (accept("-")) {
            value = elementwise(Op::negate, {signed_power()});
        } else if (accept("+")) {
            value = signed_power();
        } else {
            value = primary();
            if (accept("[")) value = slice(value);
            if (accept("^")) value = elementwise(Op::power, {value, signed_power()});
        }
        --depth_;
        return value;
    }

    Value primary() {
        if (accept("(")) {
            Value value = disjunction();
            expect(")");
            return value;
        }
        if (is_digit(peek()) || peek() == '.') return number();
        if (!starts_name(peek())) fail("expected a number, a name or '(', but found " + found());
        const std::size_t start = at_;
        while (at_ < text_.size() && (starts_name(text_[at_]) || is_digit(text_[at_]))) ++at_;
        const std::string_view name = text_.substr(start, at_ - start);
        if (accept("(")) return call(name, start);
        if (const auto known = graph_.names.find(name); known != graph_.names.end()) {
            graph_.mentioned.insert(known->first);
            if (accept("[")) return slice(known->second);
            graph_.charge(known->second.elements.size());
            return known->second;
        }
        if (lower_case(name) == "pi") return {{graph_.constant(std::numbers::pi)}};
        throw FormulaError("unknown name " + excerpt(name) + suggestion(name, keys_of(graph_.names)), start);
    }

    Value number() {
        double value = 0;
        const auto [end, error] = std::from_chars(text_.data() + at_, text_.data() + text_.size(), value);
        if (error != std::errc()) fail("this is not a number that a double can hold");
        const std::size_t start = at_;
        at_ = static_cast<std::size_t>(end - text_.data());
        // In max(x, 0,05) the 05 would otherwise be one more argument.
        if (start >= 2 && text_[start - 1] == ',' && is_digit(text_[start - 2]) && text_[start] == '0' &&
            at_ > start + 1 && is_digit(text_[start + 1])) {
            throw FormulaError("a comma splits this number; write a decimal point", start);
        }
        return {{graph_.constant(value)}};
    }

    std::size_t fixed_index(const Value& value, std::size_t size) {
        const double position = value.is_vector ? 0 : graph_.constant_value(value.elements[0]).value_or(0);
        if (!(position >= 1 && position <= static_cast<double>(size)) || position != std::floor(position)) {
            fail(fmt::format("an index here must be a fixed whole number from 1 to {}", size));
        }
        return static_cast<std::size_t>(position);
    }

    /// table[row] is a vector; table[row, column] has an element for each pair of indices.
    Value cells(const Value& table, const Value& rows) {
        const std::optional<Value> columns = accept(",") ? std::optional(sum()) : std::nullopt;
        const auto in_column = [&](std::size_t column, Id row) {
            std::vector<Id> choices;
            for (std::size_t at = column; at < table.elements.size(); at += table.columns)
                choices.push_back(table.elements[at]);
            graph_.charge(choices.size());
            return pick(graph_, choices, row);
        };
        const auto whole_row = [&](Id row) {
            std::vector<Id> own(table.columns);
            for (std::size_t column = 0; column < own.size(); ++column) own[column] = in_column(column, row);
            return own;
        };
        if (!columns && rows.is_vector) fail("several rows of a table need their columns too, as in table[rows, 1]");
        if (!columns) return {whole_row(rows.elements[0]), true};
        if (rows.is_vector && columns->is_vector && rows.elements.size() != columns->elements.size())
            fail("the rows and the columns must be equally many");
        Value value{{}, rows.is_vector || columns->is_vector};
        for (std::size_t i = 0; i < std::max(rows.elements.size(), columns->elements.size()); ++i) {
            const Id row = rows.elements[rows.is_vector ? i : 0];
            const Id column = columns->elements[columns->is_vector ? i : 0];
            value.elements.push_back(graph_.constant_value(column)
                                         ? in_column(fixed_index({{column}}, table.columns) - 1, row)
                                         : pick(graph_, whole_row(row), column));
        }
        return value;
    }

    Value slice(const Value& vector) {
        if (!vector.is_vector) fail("only a vector can be indexed");
        Value value = sum();
        if (vector.columns > 0) {
            value = cells(vector, value);
        } else if (accept(":")) {
            const std::size_t first = fixed_index(value, vector.elements.size());
            const std::size_t last = fixed_index(sum(), vector.elements.size());
            if (last < first) fail("a slice runs from its lower index to its higher");
            const auto part = std::span(vector.elements).subspan(first - 1, last - first + 1);
            value = {{part.begin(), part.end()}, true};
        } else {
            for (Id& element : value.elements) element = pick(graph_, vector.elements, element);
        }
        graph_.charge(value.elements.size());
        expect("]");
        return value;
    }

    Value call(std::string_view name, std::size_t start) {
        placed(start, [&] { require_function(name); });
        std::vector<Value> arguments{labelled(&Parser::disjunction)};
        while (accept(",")) arguments.push_back(labelled(&Parser::disjunction));
        expect(")");
        return placed(start, [&] { return models::call(graph_, name, arguments); });
    }

    std::string_view text_;
    TermGraph& graph_;
    std::size_t at_ = 0;
    std::size_t depth_ = 0;
};

}  // namespace

TermGraph::Value parse_formula(std::string_view text, TermGraph& graph) {
    // Text that is pasted from a page has no-break spaces, which take two bytes.
    std::string plain(text);
    for (std::size_t at = 0; (at = plain.find("\u00A0", at)) != std::string::npos;) plain.replace(at, 2, "  ");
    return Parser(plain, graph).whole();
}

}  // namespace rarely::models
