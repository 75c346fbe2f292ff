#include "queueing/long_services.hpp"

#include <algorithm>
#include <cmath>

#include "common/far_tails.hpp"

namespace rarely::models {
namespace {

/// The bound is this share of the time that it takes to fill the station, since the arrivals may be quick too.
constexpr double bound_share = 0.6;

}  // namespace

LongServices::LongServices(const Law& service, double inflow, std::vector<double> importances, double overflow)
    : service_(service),
      inflow_(inflow),
      least_long_(inflow > 0 ? service.upper_quantile(long_chance) : HUGE_VAL),
      importances_(std::move(importances)),
      overflow_(overflow),
      plans_(importances_.size()) {
    for (std::size_t count = 0; inflow > 0 && count < plans_.size(); ++count) {
        const double fill = static_cast<double>(plans_.size() - count) / inflow;
        Plan& plan = plans_[count];
        plan.bound = std::max(least_long_, bound_share * fill);
        plan.hazard_at_bound = -std::log(service.survival(plan.bound));
        if (!(plan.hazard_at_bound < max_hazard)) continue;
        for (const double multiple : {1.0, 1.3, 1.7, 2.0, 3.0}) {
            const double time = multiple * plan.bound;
            const double worth = service.survival(time) * importance_at(static_cast<double>(count) + inflow * time);
            if (worth <= plan.worth) continue;
            plan.worth = worth;
            plan.stretch = 2 - std::log(service.survival(time)) - plan.hazard_at_bound;
        }
    }
}

std::size_t LongServices::place(double count) const {
    return static_cast<std::size_t>(std::min(count, static_cast<double>(importances_.size() - 1)));
}

double LongServices::importance_at(double count) const {
    return importances_[place(count)] + overflow_ * std::max(0.0, count - static_cast<double>(importances_.size() - 1));
}

double LongServices::draw(const Plan& plan, Stream& stream, double& log_ratio) const {
    const double exponential = -std::log(stream.uniform());
    const double hazard = plan.hazard_at_bound + plan.stretch * exponential;
    log_ratio += exponential - hazard + std::log(plan.stretch);
    return service_.upper_quantile(std::exp(-std::min(hazard, max_hazard)));
}

}  // namespace rarely::models
