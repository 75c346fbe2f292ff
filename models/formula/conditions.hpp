#pragma once

#include <optional>

#include "formula/terms.hpp"

namespace rarely::models {

/// That a term is at least, or at most, a threshold. A strict comparison is one with the next double.
struct Bound {
    TermGraph::Id term = 0;
    bool at_least = true;
    double threshold = 0;

    bool holds(double value) const { return at_least ? value >= threshold : value <= threshold; }
};

/// That a condition is true, or false.
inline Bound truth_of(TermGraph::Id condition, bool truth) { return {condition, truth, truth ? 1.0 : 0.0}; }

/// A term that is 0 or less just where the bound holds.
TermGraph::Id margin_of(TermGraph& graph, const Bound& bound);

/// A term that is 0 or less just where the condition has this truth. Unlike the condition, it shows how near a point
/// is.
TermGraph::Id margin_of(TermGraph& graph, TermGraph::Id condition, bool truth);

/// The same event as a bound on the next term down, where there is one: through a comparison, arithmetic with
/// constants, or a monotone function. It is exact in floating point, so that no value of a discrete input changes
/// sides.
std::optional<Bound> peel(TermGraph& graph, const Bound& bound);

}  // namespace rarely::models
