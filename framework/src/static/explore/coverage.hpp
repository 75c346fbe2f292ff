#pragma once

#include <cmath>
#include <functional>
#include <vector>

#include "numeric/matrix.hpp"

namespace rarely {

/// What the search for missed failures must know of a proposal. The defaults describe one that covers nothing.
struct Coverage {
    /// log(nominal density / proposal density) at each point. Tasks call it.
    std::function<std::vector<double>(const Matrix& points)> log_ratios = [](const Matrix& points) {
        return std::vector(points.columns(), HUGE_VAL);
    };
    double log_estimate = -HUGE_VAL;
    /// A failure whose weight is more than exp(this) is covered badly.
    double log_outsized = -HUGE_VAL;
    /// Failures that are worth less than exp(this) together do not matter.
    double log_negligible = -HUGE_VAL;
    /// For an expectation, the scores that are known to matter reach up to this.
    double usual_score = -HUGE_VAL;
    /// Each known region's mean.
    std::vector<std::vector<double>> centres = {};
    /// Whether some known region moves each row away from its own law.
    std::vector<bool> moved = {};
    /// Some known failures, of equal weight.
    Matrix failures = {};
};

}  // namespace rarely
