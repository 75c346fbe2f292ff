#pragma once

#include <vector>

#include "path/route.hpp"
#include "rarely/static_model.hpp"

namespace rarely::models {

/// The modes of a longest path: for each link, that the longest route through it is `exceeds` or more. Links in series
/// share one mode, and a link whose routes are just those of the links next to it has none.
FailureModes modes_of_longest(const Route& route, double exceeds, const std::vector<Input>& links);

}  // namespace rarely::models
