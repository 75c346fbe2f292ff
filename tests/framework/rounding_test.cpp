#include <boost/math/special_functions/beta.hpp>
#include <catch2/catch.hpp>

#include "support/known.hpp"
#include "support/scenarios.hpp"

using namespace rarely;
using namespace rarely::test;
using Catch::Contains;

TEST_CASE("Beta laws with a shape of a half can be used, far out too") {
    for (const auto& [alpha, beta] : {std::pair(0.5, 2.0), {0.5, 3.0}, {2.0, 0.5}, {3.0, 0.5}}) {
        const Distribution law = laws::beta(alpha, beta);
        for (const double tail : {1e-11, 1e-9, 2e-8}) {
            const double x = alpha < beta ? law->quantile(tail) : law->upper_quantile(1 - tail);
            CHECK(boost::math::ibeta(alpha, beta, x) / tail == Approx(1).epsilon(1e-4));
        }
    }
    check_estimate(run_scenario(formula("x: {distribution: beta, alpha: 0.5, beta: 2}", "x", "expectation")), 0.2);
}

TEST_CASE("A truncated law keeps its digits next to its bound") {
    const double density = std::exp(-0.5) / std::sqrt(2 * std::numbers::pi) / normal_tail(-1);
    const Distribution law = laws::truncated(laws::normal(1, 1), 0);
    for (const double x : {1e-200, 1e-20, 1e-8, 1e-6}) {
        CHECK(law->cdf(x) / (density * x) == Approx(1).epsilon(1e-5));
        CHECK(law->quantile(density * x) / x == Approx(1).epsilon(1e-5));
    }
    check_estimate(
        run_scenario(formula("x: {distribution: normal, mean: -1, sd: 1, lower: -.inf, upper: 0}", "x^3 >= -1e-60")),
        density * 1e-20);
}

TEST_CASE("An event that rounding decides is not trusted") {
    const auto [law, event] = GENERATE(table<std::string, std::string>({
        {"uniform, min: 0, max: 1", "-log(1 - x) > 50"},
        {"beta, alpha: 2, beta: 0.1", "x >= 1"},
        {"exponential, rate: 1, lower: 600", "x > 760"},
    }));
    const Result result = run_scenario(formula("x: {distribution: " + law + "}", event));
    CAPTURE(law, result.warnings);
    CHECK_FALSE(result.trusted);
}

TEST_CASE("Values that round to a bound do no harm where the event does not turn on them") {
    check_estimate(run_scenario(formula("x: {distribution: beta, alpha: 2, beta: 0.1}", "x^2 >= 0.998001")),
                   boost::math::ibetac(2, 0.1, 0.999));
}

TEST_CASE("Plain sampling of an expectation is right at any scale") {
    const std::string scale = GENERATE("1e160", "1e-170");
    check_estimate(
        run_scenario(formula(normals("x", 1), scale + " * (2 + x[1])", "expectation"), {"estimate.method=crude"}),
        2 * std::stod(scale));
}

TEST_CASE("A power of a round number meets its threshold exactly") {
    check_estimate(run_scenario(formula("x: {distribution: categorical, values: [0.25, 1], probabilities: [0.5, 0.5]}",
                                        "x^1.5 <= 0.125")),
                   0.5);
    CHECK_THAT(refusal(formula("x: {distribution: gamma, shape: 1e11, scale: 1}", "x > 1")),
               Contains("use a normal law"));
}
