#pragma once

#include <cstddef>
#include <map>
#include <vector>

#include "rarely/static_model.hpp"
#include "static/space/axes.hpp"

namespace rarely {

/// For each correlated input, its row of the Cholesky factor of the correlation matrix, indexed by input.
/// Throws InputError when the matrix is not positive definite.
std::map<std::size_t, std::vector<Coefficient>> factor_copula(const std::vector<Correlation>& correlations);

}  // namespace rarely
