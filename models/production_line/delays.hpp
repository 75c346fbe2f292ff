#pragma once

#include <vector>

#include "production_line/orders.hpp"

namespace rarely::models {

/// What is known of the finishing time's tail: log P(T >= time) at rising times. The last is the one that is aimed at.
struct TailCurve {
    struct Point {
        double time = 0;
        double log_chance = 0;
    };

    /// Of reaching the aim, given a delay of this length, over that without one.
    double log_gain(double delay) const;
    double least_theta() const;

    std::vector<Point> points;
};

/// How the steps of a critical path are delayed. Work and repairs are tilted towards long times, and the hazard of a
/// failure is raised by the mean factor of a repair.
class Delays {
public:
    /// A time gets the factor exp(theta time), but within bounds that the curve sets. So a heavy tail is not tilted
    /// past what any delay is worth, and one very long time is drawn as often as it is the cause.
    Delays(const std::vector<MachineLaws>& laws, double theta, const TailCurve& curve);

    struct OfMachine {
        /// The density ratio of each cell, and then of each pool of cells. A repair's includes the hazard's factor.
        std::vector<double> work;
        std::vector<double> repair = {};
        double hazard_factor = 1;
        /// The logarithm of the mean factor of a step, before it was scaled to 1.
        double log_mean = 0;
    };

    /// Each step's density ratio, were it on the path.
    std::vector<double> factors(const Orders& orders) const;

    std::vector<OfMachine> machines;
};

}  // namespace rarely::models
