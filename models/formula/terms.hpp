#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "formula/program.hpp"

namespace rarely::models {

/// A fault in a formula, at a byte of its text.
class FormulaError : public std::runtime_error {
public:
    FormulaError(std::size_t at, const std::string& cause) : std::runtime_error(cause), position(at) {}

    std::size_t position;
};

/// The scalar operations of all a model's formulas. Vectors are unrolled into it, and constants folded.
class TermGraph {
public:
    using Id = std::size_t;

    /// A scalar, or the elements of a vector.
    struct Value {
        std::vector<Id> elements;
        bool is_vector = false;
    };

    Id constant(double value);
    Id input(std::size_t row);
    Id make(Op op, std::vector<Id> operands);
    Id power(Id base, Id exponent);
    /// Counts elements that a formula handles against the limit on its size.
    void charge(std::size_t elements);

    std::optional<double> constant_value(Id id) const;
    Op op(Id id) const { return terms_[id].op; }
    const std::vector<Id>& operands(Id id) const { return terms_[id].operands; }
    /// Code for one term and what it needs.
    Program compile(Id root) const;

    std::map<std::string, Value, std::less<>> names;

private:
    struct Term {
        Op op;
        std::vector<Id> operands = {};
        double value = 0;
        std::size_t row = 0;
    };

    Id add(Term term);

    std::vector<Term> terms_;
    std::size_t charged_ = 0;
};

}  // namespace rarely::models
