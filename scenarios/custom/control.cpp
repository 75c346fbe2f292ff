// Receding-horizon control: plan twelve forces, apply the first, and plan again from the rest. It runs once with elite
// weights, and once with exponential ones, which is model predictive path integral control (MPPI).
#include <iostream>
#include <rarely/optimize.hpp>

#include "cart.hpp"

namespace {

using namespace rarely;

double drive(OptimizeOptions::Weighting weighting) {
    // A controller has only so much time for each step.
    const OptimizeOptions options{.method = "ce", .budget = {6000}, .level_samples = 300, .weighting = weighting};
    Cart cart{.position = 1};
    Point plan(12);
    double total = 0;
    for (std::uint64_t step = 1; step <= 25; ++step) {
        std::vector<Range> forces;
        forces.reserve(plan.size());
        for (const double force : plan) forces.push_back({-5, 5, force, 1 / static_cast<double>(step)});
        const auto cost_of = [&](std::span<const double> own) {
            Cart imagined = cart;
            double cost = 0;
            for (const double force : own) cost += imagined.step(force);
            return cost;
        };
        plan =
            optimize({.search = searches::reals(forces), .objective = cost_of}, options, {.seed = step, .threads = 1})
                .point;
        total += cart.step(plan.front());
        plan.erase(plan.begin());
        plan.push_back(0);
    }
    return total;
}

}  // namespace

int main() {
    std::cout << drive(OptimizeOptions::Weighting::elite) << ' ' << drive(OptimizeOptions::Weighting::exponential)
              << '\n';
}
