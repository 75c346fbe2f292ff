#pragma once

#include "network/network.hpp"
#include "rarely/scenario.hpp"

namespace rarely::models {

/// With `for_sale`, the links' costs are read too.
LabelledNetwork read_labelled_network(const Node& model, bool for_sale);

}  // namespace rarely::models
