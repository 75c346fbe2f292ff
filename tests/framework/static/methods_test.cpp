#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <catch2/catch.hpp>

#include "formula/expression.hpp"
#include "rarely/error.hpp"
#include "support/awkward.hpp"
#include "support/scenarios.hpp"

using namespace rarely;
using namespace rarely::test;
using boost::math::gamma_q;
using boost::math::ibeta;
using Catch::Contains;

namespace {

const std::string two_sided = formula(normals("x", 3), "max(x[1] - 5, -x[2] / 4 - 1.25) >= 0");

/// Runs a formula's scenario without its modes.
Result run_black_box(const std::string& yaml, const std::vector<std::string>& settings = {}) {
    const auto read = [](const Scenario& scenario) {
        const InputList list = read_inputs(scenario.model);
        const models::Question question = models::Compiler(list.groups).question(scenario.model, list.inputs);
        const StaticModel model{.inputs = list.inputs,
                                .goal = question.goal,
                                .correlations = list.correlations,
                                .block_output = std::bind_front(&models::Expression::evaluate, question.output)};
        return Job{
            "", [model, options = read_estimate_options(scenario)](Run& run) { return estimate(model, options, run); }};
    };
    Registry registry;
    registry.add("formula", {read});
    const Folder folder;
    const Study study = read_study({.file = folder.write("s.yaml", yaml), .settings = settings}, registry);
    Run run({.seed = study.seed});
    return study.cases[0].job.run(run);
}

}  // namespace

TEST_CASE("auto is right on awkward problems, with their structure and as black boxes") {
    for (const Known& problem : awkward_problems()) {
        CAPTURE(problem.name);
        check_estimate(run_scenario(problem.scenario), problem.truth);
        check_estimate(run_black_box(problem.scenario), problem.truth);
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

TEST_CASE("A region that no level leads to is caught under ce and splitting") {
    const std::string method = GENERATE("ce", "splitting");
    // The second margin is so steep that it scores below the first until it has all but failed.
    const std::string series = formula(normals("x", 8), "min(5.5 - x[1], 1000 * (5.7 + (x[2] + x[3]) / sqrt(2))) <= 0");
    const double truth = normal_tail(5.5) + normal_tail(5.7);
    for (int seed = 1; seed <= 5; ++seed) {
        CAPTURE(method, seed);
        const Result result = run_scenario(series, {"estimate.method=" + method, "estimate.relative_error=0.04",
                                                    "estimate.max_evaluations=2e7", "seed=" + std::to_string(seed)});
        CHECK((!result.trusted || std::abs(*result.estimate - truth) < 4 * result.std_error));
    }
}

TEST_CASE("No cut set of a small fault tree is lost, whatever the seed") {
    // It fails with a and b and any third part, or with a, c and any third part.
    const std::string tree = formula(
        "a: {distribution: bernoulli, p: 4e-4}, b: {distribution: bernoulli, p: 3e-4}, c: {distribution: bernoulli, p: "
        "1e-4}, x: {distribution: bernoulli, p: 0.002, count: 5}",
        "25 * a + 5 * b + 5 * c + sum(x) >= 31");
    const double third = 1 - std::pow(0.998, 5);
    const double truth = 4e-4 * (3e-4 * 1e-4 + (3e-4 * (1 - 1e-4) + 1e-4 * (1 - 3e-4)) * third);
    for (int seed = 1; seed <= 20; ++seed) {
        CAPTURE(seed);
        check_estimate(run_black_box(tree, {"estimate.relative_error=0.1", "seed=" + std::to_string(seed)}), truth);
    }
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
         {"samples=1", "samples=5", "max_evaluations=1", "max_evaluations=60", "max_seconds=1e-9"}) {
        CAPTURE(method, setting);
        const Result result =
            run_black_box(two_sided, {"estimate.method=" + method, std::string("estimate.") + setting});
        CHECK_FALSE(result.trusted);
        CHECK(
            (0 <= result.interval->low && result.interval->low < result.interval->high && result.interval->high <= 1));
    }
    CHECK(run_scenario(two_sided, {"estimate.method=" + method, "estimate.max_evaluations=9000"}).evaluations <= 9000);
}

TEST_CASE("A run that is stopped in its search gives the interval that the search has") {
    const std::string scenario = formula(normals("x", 10), "sum(x^2) >= 60");
    const double truth = gamma_q(5, 30);
    std::atomic<bool> stop = false;
    const std::string phase =
        GENERATE("splitting", "splitting from a wide spread", "splitting away from the known regions");
    const Folder folder;
    Run run({.progress = [&](const Progress& now) { stop = stop || now.phase == phase; }, .interrupt = &stop});
    const Result result = read_file(folder.write("s.yaml", scenario)).cases[0].job.run(run);
    CAPTURE(phase);
    CHECK_FALSE(result.trusted);
    if (phase == "splitting") {
        CHECK((result.estimate == 0.0 && result.interval->high < 0.2));
    } else {
        CHECK(std::log(*result.estimate / truth) == Approx(0).margin(4 * result.std_error / *result.estimate));
        CHECK(result.interval->high < 100 * result.interval->low);
    }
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
