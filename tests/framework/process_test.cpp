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

/// An M/M/1 queue with this many places. It asks for the share of arrivals that are lost.
ProcessModel lossy_queue(double load, double places) {
    return {.events = 2,
            .start = {0, 0, 0},
            .step =
                [=](std::span<double> state, Draws& draws) {
                    const bool arrives = draws.choose(std::array{load, state[0] > 0 ? 1.0 : 0.0}) == 0;
                    state[1] = arrives ? 1 : 0;
                    state[2] = arrives && state[0] == places ? 1 : 0;
                    state[0] += arrives ? 1 - state[2] : -1;
                    return true;
                },
            .score = [](std::span<const double> state) { return state[0]; },
            .threshold = places,
            .share = LongRunShare{1, {{"lost", 2}}},
            .features = 1};
}

/// Steers the gambler with another chance of going up.
class LoadedCoin final : public Steering {
public:
    LoadedCoin(double p, double loaded, double goal, Stream& stream)
        : p_(p), loaded_(loaded), goal_(goal), stream_(stream) {}

    double take_up(std::span<const double> state) override { return std::pow(p_ / (1 - p_), goal_ - state[0]); }

    Move move(std::span<double> state) override {
        const bool up = stream_.uniform() < loaded_;
        state[0] += up ? 1 : -1;
        return {state[0] > 0, up ? p_ / loaded_ : (1 - p_) / (1 - loaded_), take_up(state)};
    }

private:
    double p_;
    double loaded_;
    double goal_;
    Stream& stream_;
};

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

TEST_CASE("Every method is right on a long-run share") {
    const EstimateOptions options{.method = GENERATE("auto", "crude", "ce", "splitting"), .relative_error = 0.05};
    const double places = options.method == "crude" ? 5 : 16;
    const Result result = estimate(lossy_queue(0.5, places), options, {.threads = 1});
    test::check_estimate(result, 0.5 * std::pow(0.5, places) / (1 - std::pow(0.5, places + 1)));
    CHECK(estimate(lossy_queue(0.5, places), options, {.threads = 3}).estimate == result.estimate);
}

TEST_CASE("The weight window keeps a model's own steering right, however badly it is loaded") {
    const double loaded = GENERATE(0.7, 0.3, 0.2, 0.85);
    ProcessModel model = gambler(0.3, 15);
    model.steering = [&](Stream& stream) { return std::make_unique<LoadedCoin>(0.3, loaded, 15, stream); };
    const Result result = estimate(model, {.relative_error = 0.04});
    test::check_estimate(result, chance_of_winning(0.3, 15));
    CHECK(result.method == "guided");
}

TEST_CASE("A long-run share that makes no sense is refused, or ends untrusted") {
    ProcessModel model = lossy_queue(0.5, 5);
    model.share = LongRunShare{1, {{"lost", 3}}};
    CHECK_THROWS_WITH(estimate(model), Catch::Contains("each a place in the state"));
    model = lossy_queue(0.5, 5);
    model.step = [](std::span<double> /*state*/, Draws& /*draws*/) { return false; };
    CHECK_THROWS_WITH(estimate(model), Catch::Contains("goes on for ever"));
    CHECK_FALSE(estimate(lossy_queue(2, 1e12)).trusted);
}
