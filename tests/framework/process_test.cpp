#include <array>
#include <catch2/catch.hpp>
#include <cmath>

#include "rarely/process_model.hpp"
#include "support/known.hpp"
#include "support/scenarios.hpp"

using namespace rarely;

namespace {

/// The gambler's ruin: from 1, up with chance p, until 0.
ProcessModel gambler(double p, double goal) {
    return {.events = 2,
            .start = {1},
            .step = [p](std::span<double> state,
                        Draws& draws) { return (state[0] += draws.choose(std::array{p, 1 - p}) == 0 ? 1 : -1) > 0; },
            .score = [](std::span<const double> state) { return state[0]; },
            .threshold = goal};
}

double chance_of_winning(double p, double goal) { return ((1 - p) / p - 1) / (std::pow((1 - p) / p, goal) - 1); }

}  // namespace

TEST_CASE("Every method is right on a process of choices") {
    const EstimateOptions options{.method = GENERATE("auto", "crude", "ce", "splitting"), .relative_error = 0.05};
    const double goal = options.method == "crude" ? 6 : 15;
    const Result result = estimate(gambler(0.3, goal), options, {.threads = 1});
    test::check_estimate(result, chance_of_winning(0.3, goal));
    CHECK(estimate(gambler(0.3, goal), options, {.threads = 3}).estimate == result.estimate);
}

TEST_CASE("A process whose every step up is itself rare is still climbed") {
    test::check_estimate(estimate(gambler(1e-6, 4)), chance_of_winning(1e-6, 4));
}

TEST_CASE("A process may draw from laws that have no family") {
    // Ten normal steps, of which only the last position counts.
    const ProcessModel walk{
        .inputs = {{"step", laws::normal(0, 1)}},
        .start = {0, 0},
        .step =
            [](std::span<double> state, Draws& draws) {
                state[0] += draws.draw(0);
                return ++state[1] <= 10;
            },
        .score = [](std::span<const double> state) { return state[1] == 10 ? state[0] : std::min(state[0], 15.9); },
        .threshold = 16};
    test::check_estimate(estimate(walk, {.relative_error = 0.03}), test::normal_tail(16 / std::sqrt(10)));
}

TEST_CASE("A process that misuses its draws gets a clear error") {
    ProcessModel model = gambler(0.3, 5);
    model.events = 3;
    CHECK_THROWS_WITH(estimate(model), Catch::Contains("gives 2 rates, but declares 3"));
    CHECK_THROWS_WITH(estimate(gambler(1.5, 5)), Catch::Contains("none negative"));
    CHECK(estimate(gambler(0.3, 1)).exact);
}
