#include <atomic>
#include <catch2/catch.hpp>
#include <set>

#include "progress_line.hpp"
#include "static/frugal/layers.hpp"
#include "support/known.hpp"
#include "support/scenarios.hpp"

using namespace rarely;
using namespace rarely::test;

namespace {

using Inputs = std::span<const double>;

const EstimateOptions thrifty{.relative_error = 0.1, .budget = {1000}};

StaticModel black_box(std::size_t inputs, std::function<double(Inputs)> margin) {
    return {.inputs = std::vector<Input>(inputs, {"x", laws::normal(0, 1)}),
            .output = std::move(margin),
            .goal = at_most(0),
            .slow = true};
}

}  // namespace

TEST_CASE("The frugal search finds each plane of a black box, and its layers fit them") {
    const StaticModel model =
        black_box(3, [](Inputs x) { return std::min(4 - (x[0] + x[1]) / std::sqrt(2), 100 * (4.2 + x[2])); });
    Run run;
    const Space space(model, run);
    Calls calls(space, run);
    const Limits limits = find_limits(space, calls, 1000, run);
    REQUIRE(limits.found.size() == 2);
    CHECK_FALSE(limits.doubt);
    CHECK(limits.found[0].plane.index == Approx(4).margin(0.01));
    CHECK(limits.found[1].plane.index == Approx(4.2).margin(0.01));
    const Fit fit = fit_layers(space, limits, calls, 1000, run);
    CHECK(std::exp(fit.log_estimate) == Approx(normal_tail(4) + normal_tail(4.2)).epsilon(0.05));
    CHECK(fit.relative_variance < 0.5);
}

TEST_CASE("Black boxes are solved within a thousand calls, none of them twice") {
    const std::vector<std::tuple<std::size_t, std::function<double(Inputs)>, double>> cases{
        {10, [](Inputs x) { return std::exp(5.0) - std::exp(x[3]); }, normal_tail(5)},
        // A simulator that prints four digits.
        {2, [](Inputs x) { return std::round(1e3 * (5 - x[0] - x[1])); }, normal_tail(4.9995 / std::sqrt(2))},
        {4, [](Inputs x) { return 4.5 - std::max(std::abs(x[0]), std::abs(x[1])); }, 4 * normal_tail(4.5)},
        {2, [](Inputs x) { return x[1] < -4 ? -1 : 4 - x[0]; }, 2 * normal_tail(4)},
        // By quadrature.
        {2, [](Inputs x) { return 12.5 - std::abs(x[0] * x[1]); }, 8.035086e-7},
        {1, [](Inputs x) { return x[0] - 0.5; }, 1 - normal_tail(0.5)}};
    for (const auto& [inputs, margin, truth] : cases) {
        std::set<std::vector<double>> points;
        const auto counted = [&, own = margin](Inputs x) {
            points.emplace(x.begin(), x.end());
            return own(x);
        };
        const Result result = estimate(black_box(inputs, counted), thrifty, {.threads = 1});
        check_estimate(result, truth);
        CHECK(static_cast<double>(points.size()) == result.evaluations);
    }
}

TEST_CASE("What planes do not describe is not trusted on a small budget") {
    const auto squares = [](Inputs x) { return 40 - x[0] * x[0] - x[1] * x[1] - x[2] * x[2]; };
    const auto corner = [](Inputs x) { return 2.5 - std::min({x[0], x[1] + 0.3, x[2] + 0.6}); };
    const auto step = [](Inputs x) { return x[0] + x[1] + x[2] > 7 ? -1.0 : 1.0; };
    for (std::uint64_t seed = 1; seed <= 5; ++seed) {
        for (const auto& margin : std::vector<std::function<double(Inputs)>>{squares, corner, step})
            CHECK_FALSE(estimate(black_box(3, margin), thrifty, {.seed = seed}).trusted);
    }
}

TEST_CASE("A frugal run that is interrupted at any time has a rough figure") {
    for (const int last : {4, 30, 110}) {
        std::atomic<bool> interrupt = false;
        int calls = 0;
        const auto margin = [&](Inputs x) {
            interrupt = ++calls >= last;
            return 4 - x[0];
        };
        const Result result = estimate(black_box(2, margin), thrifty, {.threads = 1, .interrupt = &interrupt});
        CHECK_FALSE(result.target_met);
        CHECK(result.estimate.value() == Approx(normal_tail(4)).epsilon(0.5));
    }
    CHECK(cli::progress_text({.phase = "search", .estimate = 3e-6, .seconds_left = 300}, 120, 90) ==
          "search  3e-6  120 calls  90 s spent  at most 5 min left");
}

TEST_CASE("A run whose budget ends with its error within the target has met it") {
    Run run;
    run.limit({500});
    const Sampler even{.draw = [](Stream& stream, std::span<double> values, std::span<double> /*tallies*/) {
        stream.uniform(values);
        return static_cast<double>(values.size());
    }};
    const Result result = run_final_stage(even, {.relative_error = 0.1}, run).result;
    CHECK((result.target_met && result.warnings.empty()));
}
