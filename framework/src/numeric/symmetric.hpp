#pragma once

#include <cstddef>
#include <vector>

namespace rarely {

struct Eigenpair {
    double value = 0;
    std::vector<double> vector;
};

/// Of a symmetric matrix stored row by row; the largest value comes first.
std::vector<Eigenpair> eigenpairs(const std::vector<double>& matrix, std::size_t size);

}  // namespace rarely
