#pragma once

#include <string_view>
#include <vector>

#include "formula/terms.hpp"

/// Operations on whole values, scalars and vectors alike. Each throws FormulaError, whose place the caller knows.
namespace rarely::models {

/// A scalar goes with every element of a vector.
TermGraph::Value elementwise(TermGraph& graph, Op op, const std::vector<TermGraph::Value>& operands);

/// Throws unless a function has this name, in any letter case.
void require_function(std::string_view name);
TermGraph::Value call(TermGraph& graph, std::string_view name, const std::vector<TermGraph::Value>& arguments);

/// The choice whose number from 1 is the value of `index`; NaN where there is none.
TermGraph::Id pick(TermGraph& graph, std::span<const TermGraph::Id> choices, TermGraph::Id index);

}  // namespace rarely::models
