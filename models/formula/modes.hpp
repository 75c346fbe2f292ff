#pragma once

#include <memory>
#include <vector>

#include "formula/terms.hpp"
#include "rarely/static_model.hpp"

/// The failure modes in a formula's structure. They add terms to the graph, and keep it alive.
namespace rarely::models {

/// The parts of a condition of which any one is enough. There are none where the event is sure or impossible.
FailureModes modes_of_event(const std::shared_ptr<TermGraph>& graph, TermGraph::Id condition,
                            const std::vector<Input>& inputs);

/// The modes of each condition within a term, and of each floor or cap such as max(claim - 35, 0), on the side where
/// the inputs' medians are not. There are none if a condition reads a row past the inputs.
FailureModes modes_of_expectation(const std::shared_ptr<TermGraph>& graph, TermGraph::Id term,
                                  const std::vector<Input>& inputs);

}  // namespace rarely::models
