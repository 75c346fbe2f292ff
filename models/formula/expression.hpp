#pragma once

#include <cstddef>
#include <memory>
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

/// "left >= right" and its kin. Where one side is a constant, `output` is the other side and the goal's threshold is
/// that constant; otherwise `output` is the greater side minus the lesser, and the threshold is 0.
/// Comparisons that are joined by `and` and `or` have one margin as their output, which is at most 0 where they hold.
struct Inequality {
    Expression output;
    Goal goal;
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
    Inequality inequality(const Node& formula);
    /// Reads the model's `event` or `expectation`. `inputs` are the first rows.
    Question question(const Node& model, const std::vector<Input>& inputs);

private:
    Inequality inequality(std::size_t root, const Node& formula);

    std::shared_ptr<TermGraph> terms_;
};

}  // namespace rarely::models
