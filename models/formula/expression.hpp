#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "rarely/block.hpp"
#include "rarely/scenario.hpp"
#include "rarely/static_model.hpp"

namespace rarely::models {

struct Program;
class TermGraph;

/// A compiled formula with one value at each point. It can be used from several threads at once.
class Expression {
public:
    explicit Expression(std::shared_ptr<const Program> program) : program_(std::move(program)) {}

    void evaluate(const Block& points, std::span<double> values) const;
    double at(std::span<const double> point) const;
    /// One more than the highest row that it reads.
    std::size_t rows_read() const;

private:
    std::shared_ptr<const Program> program_;
};

/// One comparison of a constraint, as the excess of one side over the other.
struct Limit {
    /// What the excess must be against 0.
    enum class Kind { at_most, below, equal };

    Expression excess;
    Kind kind = Kind::at_most;
    /// The size of the bound, or 1 where that is 0 or no constant.
    double unit = 1;
    /// Returns the excess, and fills in its derivative by each row.
    std::function<double(std::span<const double> point, std::span<double> gradient)> gradient = {};
};

/// The `event` or `expectation` of a model, compiled.
struct Question {
    Expression output;
    Goal goal;
    /// "probability that ..." or "expectation of ...".
    std::string quantity;
    FailureModes modes;
};

/// Compiles the formulas of one model. Errors are InputErrors that name the node and the place in its text.
class Compiler {
public:
    /// The groups name the rows of the blocks that the expressions will be given.
    explicit Compiler(const std::vector<InputGroup>& groups);

    /// Reads the model's `let` section, if it has one.
    void read_let(const Node& model);
    Expression expression(const Node& formula);
    /// The comparisons that must all hold: those that `and` joins, and one for each element of a vector.
    std::vector<Limit> constraint(const Node& formula);
    /// Reads the model's `event` or `expectation`. `inputs` are the first rows.
    Question question(const Node& model, const std::vector<Input>& inputs);

    /// Whether the formulas so far depend on this name, perhaps through `let`.
    bool uses(const std::string& name) const { return used_.contains(name); }
    /// Warns of those of the groups, and of the terms of `let`, on which no formula depends.
    void warn_of_unused(const Node& model, const char* key, const std::vector<InputGroup>& groups) const;

private:
    std::vector<std::size_t> parse_used(const Node& formula);
    std::size_t parse_scalar(const Node& formula);

    std::shared_ptr<TermGraph> terms_;
    /// The names in each term of `let`.
    std::map<std::string, std::set<std::string>> needs_;
    std::set<std::string> used_;
};

}  // namespace rarely::models
