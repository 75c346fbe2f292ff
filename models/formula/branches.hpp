#pragma once

#include <optional>
#include <string>
#include <vector>

#include "formula/terms.hpp"

namespace rarely::models {

/// One of the ways in which a term can be high, or low.
struct Branch {
    TermGraph::Id term = 0;
    /// The branch applies only where this is 0 or less.
    std::optional<TermGraph::Id> guard = {};
    /// The choices that lead here, for people.
    std::string path = {};
};

/// Moves the choices within a term to the outside, as from g + max(a, b) to max(g + a, g + b). The choices are those of
/// `min`, `max`, `abs`, `if` and comparisons.
class Brancher {
public:
    enum class Side { high, low, unknown };

    explicit Brancher(TermGraph& graph) : graph_(graph) {}

    /// Terms of which this one is the greatest that applies (on the high side) or the least (on the low side). Where
    /// they would be too many, it is the term itself.
    std::vector<Branch> branches(TermGraph::Id term, Side side, std::size_t depth = 0);
    /// The same for a term that is already one of several choices, which stays whole if it is deeply nested.
    std::vector<Branch> inner_branches(TermGraph::Id term, Side side, std::size_t depth = 0);

private:
    std::size_t nesting(TermGraph::Id term);
    std::vector<Branch> either(TermGraph::Id condition, std::vector<Branch> if_true, std::vector<Branch> if_false);
    std::vector<Branch> any_operand(TermGraph::Id term, Side side, std::size_t depth);
    std::vector<Branch> either_sign(TermGraph::Id operand, std::size_t depth);
    std::vector<Branch> combinations(TermGraph::Id term, Side side, std::size_t depth);
    Side side_of_operand(TermGraph::Id term, std::size_t which, Side side) const;
    void narrow(Branch& branch, const std::optional<TermGraph::Id>& guard, const std::string& path);

    TermGraph& graph_;
    std::vector<std::size_t> nestings_;
    std::size_t visits_ = 0;
};

}  // namespace rarely::models
