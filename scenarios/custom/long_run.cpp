// Six pumps share one repair crew. For what share of the time are four or more of them down?
#include <array>
#include <iostream>
#include <rarely/process_model.hpp>

int main() {
    using namespace rarely;
    enum State { down, clock_time, time_short };
    const Result result = estimate(ProcessModel{
        .events = 2,
        .start = {0, 0, 0},
        .step =
            [](std::span<double> state, Draws& draws) {
                const std::array rates{(6 - state[down]) * 2e-4, state[down] > 0 ? 0.1 : 0};
                state[clock_time] = 1 / (rates[0] + rates[1]);
                state[time_short] = state[down] >= 4 ? state[clock_time] : 0;
                state[down] += draws.choose(rates) == 0 ? 1 : -1;
                return true;
            },
        .score = [](std::span<const double> state) { return state[down]; },
        .threshold = 4,
        .share = LongRunShare{.whole = clock_time, .parts = {{"too few pumps", time_short}}},
        .features = 1,
    });
    std::cout << *result.estimate << " +- " << result.std_error << '\n';
    return result.trusted ? 0 : 3;
}
