#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "formula/tape.hpp"

namespace rarely::models {

/// A fault in a formula. The parser adds the byte of the text at which it lies.
class FormulaError : public std::runtime_error {
public:
    explicit FormulaError(const std::string& cause, std::optional<std::size_t> at = {})
        : std::runtime_error(cause), position(at) {}

    std::optional<std::size_t> position;
};

/// The scalar operations of all a model's formulas. Vectors are unrolled into it, and constants folded.
class TermGraph {
public:
    using Id = std::size_t;

    /// A scalar, or the elements of a vector.
    struct Value {
        std::vector<Id> elements;
        bool is_vector = false;
        /// Of a table, whose elements go row by row; else 0.
        std::size_t columns = 0;
    };

    static constexpr std::size_t max_terms = 2'000'000;

    Id constant(double value);
    Id input(std::size_t row);
    Id make(Op op, std::vector<Id> operands);
    Id power(Id base, Id exponent);
    /// The same term with constants in the place of the inputs that have a value here.
    Id with_constants(Id root, const std::vector<std::optional<double>>& values);
    /// Counts elements that a formula handles against the limit on its size.
    void charge(std::size_t elements);

    std::optional<double> constant_value(Id id) const;
    Op op(Id id) const { return terms_[id].op; }
    const std::vector<Id>& operands(Id id) const { return terms_[id].operands; }
    /// Whether the term is a comparison, or several that are joined. Its value is then 0 or 1.
    bool is_condition(Id id) const { return terms_[id].is_condition; }
    bool is_linear(Id id) const { return terms_[id].is_linear; }
    /// The operands of a term and of those below it that do the same, as of max(a, max(b, c)). Each comes once.
    std::vector<Id> flattened(Id id) const;
    std::size_t size() const { return terms_.size(); }

    /// Remembers how the user wrote a value. A name takes the place of a formula's text, but not of another name.
    void label(const Value& value, std::string_view text, bool is_name);
    /// Such as "y17", "wall - loss" or "(a + b)[3]".
    std::string label(Id id) const;

    /// These terms and all that they need.
    Tape tape(const std::vector<Id>& roots) const;

    std::map<std::string, Value, std::less<>> names;
    /// The names that each formula used, and its doubtful calls. The caller of the parser clears both.
    std::set<std::string> mentioned;
    std::vector<std::string> warnings;
    /// More terms than this are refused.
    std::size_t capacity = max_terms;

private:
    struct Term {
        Op op;
        std::vector<Id> operands = {};
        double value = 0;
        std::size_t row = 0;
        bool is_condition = false;
        bool is_linear = false;
        std::size_t label = 0;
        /// Its place in the vector that is so labelled, from 1; 0 for a scalar.
        std::size_t element = 0;
    };

    struct Label {
        std::string text;
        bool is_name = false;
    };

    Id add(Term term);

    std::vector<Term> terms_;
    std::vector<Label> labels_{{"a term"}};
    std::size_t charged_ = 0;
};

}  // namespace rarely::models
