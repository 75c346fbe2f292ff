#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "numeric/normal.hpp"
#include "rarely/distribution.hpp"

namespace rarely {

namespace laws {

/// Values that are equal become one. The weights need not sum to 1.
Distribution discrete(std::string description, const std::vector<double>& values, const std::vector<double>& weights);

}  // namespace laws

inline std::vector<double> probabilities_of(std::span<const Atom> atoms) {
    std::vector<double> probabilities;
    probabilities.reserve(atoms.size());
    for (const Atom& atom : atoms) probabilities.push_back(atom.probability);
    return probabilities;
}

/// The normal scores at which one category gives way to the next.
inline std::vector<double> category_steps(std::span<const double> probabilities) {
    std::vector<double> steps(probabilities.size() - 1);
    double above = 0;
    for (std::size_t k = steps.size(); k > 0; --k) steps[k - 1] = above += probabilities[k];
    double below = 0;
    for (std::size_t k = 0; k < steps.size(); ++k) steps[k] = normal_score(below += probabilities[k], steps[k]);
    return steps;
}

/// The exponential tilt p(k) exp(theta statistic(k)), normalised.
inline std::vector<double> tilted(std::span<const double> probabilities, std::span<const double> statistic,
                                  double theta) {
    std::vector<double> result(probabilities.size());
    for (std::size_t k = 0; k < result.size(); ++k) result[k] = std::log(probabilities[k]) + theta * statistic[k];
    const double largest = *std::max_element(result.begin(), result.end());
    double sum = 0;
    for (double& value : result) sum += value = std::exp(value - largest);
    for (double& value : result) value /= sum;
    return result;
}

}  // namespace rarely
