#pragma once

#include <string_view>

#include "formula/terms.hpp"

namespace rarely::models {

/// Adds a formula to the graph, whose names it may use. Throws FormulaError.
/// `a > b` becomes `b < a`, and `a >= b` becomes `b <= a`; `and` becomes `min`, and `or` becomes `max`.
TermGraph::Value parse_formula(std::string_view text, TermGraph& graph);

}  // namespace rarely::models
