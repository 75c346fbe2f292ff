#pragma once

#include <cstddef>
#include <vector>

#include "rarely/distribution.hpp"

namespace rarely::models {

/// A time is long where its upper tail is below this. Commoner ones are drawn often enough as they are.
inline constexpr double long_chance = 1e-3;

/// One very long service can fill a station by itself. No exponential tilt draws such a time reliably, nor tells what
/// it is worth, so the times from a bound on are drawn apart, and judged by the count that they lead to.
class LongServices {
public:
    /// `inflow` is the rate at which the count grows meanwhile. `importances` are by the count, all else being quiet;
    /// each customer beyond them adds `overflow`.
    LongServices(const Law& service, double inflow, std::vector<double> importances, double overflow);

    /// What a running service is worth; 0 unless it is long.
    double importance(double count, double left) const {
        return left > least_long_ ? importance_at(count + inflow_ * left) : 0;
    }
    bool fills(double count, double left) const {
        return left > least_long_ && count + inflow_ * left >= static_cast<double>(importances_.size());
    }

    /// How to draw a service that starts at some count.
    struct Plan {
        double bound = 0;
        double hazard_at_bound = 0;
        /// The mean of the cumulative hazard beyond the bound, which is 1 by nature.
        double stretch = 1;
        /// The importance that the times beyond the bound account for.
        double worth = 0;
    };
    const Plan& plan(double count) const { return plans_[place(count)]; }
    /// A time beyond the bound. It adds log(nominal density / its own) to `log_ratio`.
    double draw(const Plan& plan, Stream& stream, double& log_ratio) const;

private:
    std::size_t place(double count) const;
    double importance_at(double count) const;

    const Law& service_;
    double inflow_;
    double least_long_;
    std::vector<double> importances_;
    double overflow_;
    std::vector<Plan> plans_;
};

}  // namespace rarely::models
