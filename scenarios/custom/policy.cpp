// Policy search: the two gains of a feedback law, from nothing but the costs of noisy episodes.
#include <array>
#include <iostream>
#include <rarely/optimize.hpp>

#include "cart.hpp"

int main() {
    using namespace rarely;
    const auto mean_cost = [](std::span<const double> gain, std::size_t episodes, Stream& stream) {
        double cost = 0;
        for (std::size_t episode = 0; episode < episodes; ++episode) {
            std::array<double, 40> gusts{};
            stream.normal(gusts);
            Cart cart{.position = 1};
            for (const double gust : gusts) {
                cost += cart.step(-gain[0] * cart.position - gain[1] * cart.speed);
                cart.speed += 0.1 * gust;
            }
        }
        return cost / static_cast<double>(episodes);
    };
    const Optimum best = optimize({.search = searches::reals({{0, 4}, {0, 4}}), .noisy_objective = mean_cost});
    std::cout << best.point[0] << ' ' << best.point[1] << '\n';
}
