#include <iostream>
#include <rarely/static_model.hpp>

int main() {
    using namespace rarely;
    const Result result = estimate(StaticModel{
        .inputs = {{"strength", laws::normal(100, 8)}, {"load", laws::normal(40, 6)}},
        .output = [](std::span<const double> x) { return x[0] - x[1]; },
        .goal = at_most(0),
    });
    std::cout << *result.estimate << " +- " << result.std_error << '\n';
    return result.trusted ? 0 : 3;
}
