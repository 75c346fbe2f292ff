#include <cmath>
#include <iostream>
#include <rarely/optimize.hpp>

int main() {
    using namespace rarely;
    const Optimum best = optimize({
        .search = searches::reals({{-5, 5}, {-5, 5}}),
        .objective = [](auto x) { return 1 + std::pow(x[0] - 2, 2) + 10 * std::pow(x[1] - x[0] * x[0], 2); },
    });
    std::cout << *best.result.best_value << " at " << best.point[0] << ", " << best.point[1] << '\n';
}
