// The calls that black boxes take to a true 10% error, on a budget of 1000: the mean calls times the mean squared
// relative error, over 0.01.
#include <numeric>

#include "rarely/static_model.hpp"
#include "support.hpp"

using namespace rarely;

namespace {

using Inputs = std::span<const double>;

void measure(const std::string& name, const std::vector<Distribution>& laws, std::function<double(Inputs)> margin,
             double truth) {
    constexpr int seeds = 200;
    StaticModel model{.output = std::move(margin), .goal = at_most(0), .slow = true};
    for (const Distribution& law : laws) model.inputs.push_back({"x", law});
    double calls = 0;
    double squares = 0;
    int solved = 0;
    for (std::uint64_t seed = 1; seed <= seeds; ++seed) {
        const Result result = estimate(model, {.relative_error = 0.1, .budget = {1000}}, {.seed = seed, .threads = 1});
        calls += result.evaluations / seeds;
        squares += std::pow(result.estimate.value_or(0) / truth - 1, 2) / seeds;
        solved += result.trusted && result.target_met ? 1 : 0;
    }
    fmt::print("| {} | {} of {} | {:.0f} | {:.0f} |\n", name, solved, seeds, calls, calls * squares / 0.01);
}

double four_branches(Inputs x) {
    const double along = std::abs(x[0] + x[1]) / std::sqrt(2);
    const double across = std::abs(x[0] - x[1]);
    return std::min(3 + 0.1 * across * across - along, 7 / std::sqrt(2) - across);
}

}  // namespace

int main() try {
    fmt::print("| problem | solved | mean calls | calls to a true 10% |\n| --- | ---: | ---: | ---: |\n");
    const Distribution normal = laws::normal(0, 1);
    std::vector<Distribution> frame(4, laws::lognormal(120, 12));
    frame.insert(frame.end(), {laws::lognormal(50, 10), laws::lognormal(40, 8)});
    measure("RP8", frame, [](Inputs x) { return x[0] + 2 * x[1] + 2 * x[2] + x[3] - 5 * x[4] - 5 * x[5]; }, 7.898e-4);
    measure(
        "RP107", std::vector(10, normal),
        [](Inputs x) { return 5 * std::sqrt(10) - std::accumulate(x.begin(), x.end(), 0.0); }, 2.8665e-7);
    measure("Four branches", {normal, normal}, four_branches, 2.2228e-3);
    measure("RP111", {normal, normal}, [](Inputs x) { return 12.5 - std::abs(x[0] * x[1]); }, 8.035e-7);
} catch (const std::exception& error) {
    return benchmark::failed(error);
}
