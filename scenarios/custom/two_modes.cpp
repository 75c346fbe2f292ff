#include <algorithm>
#include <iostream>
#include <rarely/static_model.hpp>

int main() {
    using namespace rarely;
    StaticModel model{.inputs = {{"wall", laws::normal(0.0055, 0.001)}}};
    model.inputs.insert(model.inputs.end(), 10, {"cable", laws::normal(100, 10)});
    model.modes.names = {"the wall rusts through", "all cables yield"};
    model.modes.margins = [](std::span<const double> x, std::span<double> margins) {
        margins[0] = x[0];
        margins[1] = *std::max_element(x.begin() + 1, x.end()) - 90;
    };
    const Result result = estimate(model);
    std::cout << *result.estimate << " +- " << result.std_error << '\n';
}
