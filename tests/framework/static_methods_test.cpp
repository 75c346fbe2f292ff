#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <catch2/catch.hpp>

#include "rarely/error.hpp"
#include "support/known.hpp"
#include "support/scenarios.hpp"

using namespace rarely;
using namespace rarely::test;
using boost::math::gamma_p;
using boost::math::gamma_q;
using boost::math::ibeta;
using Catch::Contains;

namespace {

struct Known {
    std::string name;
    std::string scenario;
    double truth;
};

/// Twelve pairs of unlike parts, in no order that a symmetry could find; the system fails with any whole pair.
Known fault_tree() {
    std::string inputs;
    std::string pairs;
    double truth = 0;
    const auto chance = [](int part) { return (3 + part * 11 % 24) * 1e-5; };
    for (int part = 0; part < 24; ++part)
        inputs += "v" + std::to_string(part) + ": {distribution: bernoulli, p: " + std::to_string(chance(part)) + "}, ";
    for (int pair = 0; pair < 12; ++pair) {
        const int other = 12 + pair * 5 % 12;
        pairs += (pair > 0 ? ", v" : "v") + std::to_string(pair) + " * v" + std::to_string(other);
        truth += chance(pair) * chance(other);
    }
    return {"a fault tree", formula(inputs, "max(" + pairs + ") >= 1"), truth};
}

std::vector<Known> awkward_problems() {
    const auto q = normal_tail;
    return {
        {"a hundred regions", formula(normals("x", 50), "max(abs(x)) >= 6"), 100 * q(6)},
        {"a corner in twelve dimensions", formula(normals("x", 12), "min(x) >= 1.5"), std::pow(q(1.5), 12)},
        {"seven of thirty lives",
         formula("t: {distribution: weibull, shape: 2, scale: 10, count: 30}", "sum(t < 1) >= 7"),
         ibeta(7, 24, -std::expm1(-0.01))},
        {"a cliff that no slope leads to", formula(normals("x", 20), "if(x[7] + x[8] < -7, -1, 5.5 - x[1]) <= 0"),
         q(5.5) + q(7 / std::sqrt(2))},
        {"an output of 0 or 1", formula(normals("x", 5), "(sum(x) > 13) >= 1"), q(13 / std::sqrt(5))},
        {"two remote regions, one behind a gentle slope",
         formula(normals("x", 6), "max(x[1] - 20, -(x[2] + x[3]) / sqrt(200) - 2.002) >= 0"), q(20) + q(20.02)},
        {"eight pairs", formula(normals("a", 8) + ", " + normals("b", 8), "max(a + b - abs(a - b)) / 2 >= 4"),
         8 * q(4) * q(4)},
        {"a wedge a millionth wide", formula(normals("x", 2), "x[1] / x[2] >= 1e6"),
         std::atan(1e-6) / std::numbers::pi},
        {"a rare switch",
         formula("b: {distribution: bernoulli, p: 1e-6}, " + normals("x", 4), "sum(x) / 2 + 3 * b >= 6"),
         q(6) + 1e-6 * q(3)},
        {"claims without a mean",
         formula("x: {distribution: pareto, shape: 0.8, scale: 1, count: 30}", "max(x) >= 1e12"),
         30 * std::pow(1e12, -0.8)},
        {"counts", formula("n: {distribution: poisson, mean: 0.3, count: 12}", "sum(n) >= 22"), gamma_p(22, 3.6)},
        {"a small ball", formula(normals("x", 30), "sum(x^2) <= 3"), gamma_p(15, 1.5)},
        {"1e-290", formula(normals("x", 2), "x[1] + x[2] >= 51.5"), q(51.5 / std::sqrt(2))},
        {"a plane in 300 dimensions", formula(normals("x", 300), "sum(x[1:100]) - 2 * sum(x[101:300]) >= 180"), q(6)},
        {"a nearly sure event", formula(normals("x", 3), "sum(x) >= -6"), 1 - q(6 / std::sqrt(3))},
        {"a cost that hides in the tail", formula(normals("x", 2), "1 + 1e9 * (x[2] > 6) + x[1]", "expectation"),
         1 + 1e9 * q(6)},
        {"an expectation of both signs", formula(normals("x", 2), "(x[1] > 5) - 3 * (x[2] < -5.5)", "expectation"),
         q(5) - 3 * q(5.5)},
        {"an expectation far from the mean", formula(normals("x", 3), "exp(3 * sum(x))", "expectation"),
         std::exp(13.5)},
        {"correlation", formula(normals("x", 2), "sum(x) >= 10") + "  correlation: [['x[1]', 'x[2]', 0.6]]",
         q(10 / std::sqrt(3.2))},
        fault_tree(),
    };
}

const std::string two_sided = formula(normals("x", 3), "max(x[1] - 5, -x[2] / 4 - 1.25) >= 0");

}  // namespace

TEST_CASE("auto is right on awkward problems") {
    for (const Known& problem : awkward_problems()) {
        CAPTURE(problem.name);
        check_estimate(run_scenario(problem.scenario), problem.truth);
    }
}

TEST_CASE("95% intervals cover about 95% of the time") {
    const StaticModel model{
        .inputs = {{"x", laws::normal(0, 1)}, {"y", laws::exponential(1)}},
        .output = [](std::span<const double> x) { return std::max(std::abs(x[0]) - 4.5, x[1] - 12); },
        .goal = at_least(0)};
    const double truth = 2 * normal_tail(4.5) + std::exp(-12);
    int covered = 0;
    double evaluations = 0;
    for (std::uint64_t seed = 1; seed <= 200; ++seed) {
        const Result result = estimate(model, {.relative_error = 0.1}, {.seed = seed, .threads = 1});
        covered += result.trusted && result.interval->low <= truth && truth <= result.interval->high ? 1 : 0;
        evaluations += result.evaluations / 200;
    }
    // Four standard errors below 190.
    CHECK(covered >= 178);
    CHECK(evaluations < 10'000);
}

TEST_CASE("Every method is right on a sum of exponentials") {
    const std::string method = GENERATE("auto", "crude", "ce", "splitting");
    const std::string sum = "x: {distribution: exponential, mean: 2, count: 5}";
    const std::vector<std::string> settings{"estimate.method=" + method, "estimate.relative_error=0.03"};
    const Result result = run_scenario(formula(sum, "sum(x) >= 30"), settings);
    check_estimate(result, gamma_q(5, 15));
    CHECK(result.method == (method == "auto" ? "mixture" : method));
    CHECK((method == "crude" ? result.levels.empty() : result.levels.back().gamma == 30));
    check_estimate(run_scenario(formula(sum, "max(sum(x) - 24, 0)", "expectation"), settings),
                   10 * gamma_q(6, 12) - 24 * gamma_q(5, 12));
}

TEST_CASE("The textbook method climbs over ties and plateaus") {
    const std::vector<std::string> ce{"estimate.method=ce", "estimate.smoothing=0.8"};
    check_estimate(run_scenario(formula("x: {distribution: bernoulli, p: 0.02, count: 30}", "sum(x) >= 10"), ce),
                   ibeta(10, 21, 0.02));
    check_estimate(run_scenario(formula("x: {distribution: bernoulli, p: 1e-5, count: 3}", "sum(x) >= 2"), ce),
                   ibeta(2, 2, 1e-5));
}

TEST_CASE("A proposal that misses a region is caught") {
    for (int seed = 1; seed <= 10; ++seed) {
        const Result result = run_scenario(two_sided, {"estimate.method=ce", "seed=" + std::to_string(seed)});
        CHECK(*result.estimate < 1.5 * normal_tail(5));
        CHECK_FALSE(result.trusted);
        CHECK_THAT(result.warnings.back(), Contains("audit") && Contains("method: auto"));
    }
    check_estimate(run_scenario(two_sided), 2 * normal_tail(5));
}

TEST_CASE("The result says what drives the failure") {
    const Result result = run_scenario(two_sided);
    const Table& regions = table(result, "regions");
    REQUIRE(regions.rows.size() == 2);
    CHECK(std::get<double>(regions.rows[0][1]) == Approx(0.5).margin(0.06));
    const Table& inputs = table(result, "inputs");
    CHECK(inputs.rows[2][0] == Cell("x[3]"));
    // Half the failures have this input at 5.19 on average, and the others leave it alone.
    CHECK(std::abs(std::get<double>(inputs.rows[0][3])) == Approx(5.19 / 2).margin(0.2));
}

TEST_CASE("The count of threads changes no digit") {
    const std::vector<std::string> settings{
        std::string("estimate.method=") + GENERATE("auto", "crude", "ce", "splitting"), "estimate.relative_error=0.05"};
    const std::string scenario =
        formula(normals("x", 30) + ", g: {distribution: gamma, shape: 2, scale: 1}", "sum(x) + g >= 20");
    const Result one = run_scenario(scenario, settings, 1);
    const Result five = run_scenario(scenario, settings, 5);
    CHECK(one.estimate == five.estimate);
    CHECK(one.std_error == five.std_error);
    CHECK(one.evaluations == five.evaluations);
}

TEST_CASE("Impossible, certain and constant events end sensibly") {
    const std::vector<std::string> settings{std::string("estimate.method=") + GENERATE("auto", "ce", "splitting")};
    for (const char* impossible : {"u >= 2", "-u^2 > 1", "0 * u > 1"}) {
        const Result result = run_scenario(formula("u: {distribution: uniform, min: 0, max: 1}", impossible), settings);
        CHECK_FALSE(result.trusted);
        CHECK(result.interval->high > 0);
        CHECK_THAT(result.warnings.back(), Contains("stalled"));
    }
    check_estimate(run_scenario(formula("u: {distribution: uniform, min: 0, max: 1}", "u >= 0"), settings), 1);
    const Result constant = run_scenario(formula("a: 2", "a > 1"), settings);
    CHECK((constant.exact && constant.estimate == 1.0));
}

TEST_CASE("Tiny samples and budgets give an honest result") {
    const std::string method = GENERATE("auto", "crude", "ce", "splitting");
    for (const char* setting :
         {"samples=1", "samples=5", "max_evaluations=1", "max_evaluations=700", "max_seconds=1e-9"}) {
        CAPTURE(method, setting);
        const Result result =
            run_scenario(two_sided, {"estimate.method=" + method, std::string("estimate.") + setting});
        CHECK_FALSE(result.trusted);
        CHECK(
            (0 <= result.interval->low && result.interval->low < result.interval->high && result.interval->high <= 1));
    }
    CHECK(run_scenario(two_sided, {"estimate.method=" + method, "estimate.max_evaluations=9000"}).evaluations <= 9000);
}

TEST_CASE("NaN stops the run and shows the point, unless it is far rarer than the event") {
    const std::string near = "x: {distribution: normal, mean: 4.5, sd: 1}";
    CHECK_THROWS_WITH(run_scenario(formula(near, "sqrt(x) >= 3.2")), Contains("NaN at x = -"));
    check_estimate(run_scenario(formula("x: {distribution: normal, mean: 8, sd: 1}", "sqrt(x) >= sqrt(13)")),
                   normal_tail(5));
}

TEST_CASE("A model's exception reaches the caller whole") {
    struct Diverged {
        int code;
    };
    const StaticModel model{.inputs = {{"x", laws::normal(0, 1)}},
                            .output = [](std::span<const double> x) { return x[0] > 3 ? throw Diverged{7} : x[0]; },
                            .goal = at_least(5)};
    CHECK_THROWS_AS(estimate(model, {}, {.threads = 3}), Diverged);
    CHECK_THROWS_AS(estimate(model, {.method = "magic"}), InputError);
}
