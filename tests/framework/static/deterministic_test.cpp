#include <catch2/catch.hpp>

#include "static/sobol_rule.hpp"
#include "support/known.hpp"
#include "support/scenarios.hpp"

using namespace rarely;
using namespace rarely::test;

namespace {

const std::vector<std::string> deterministic{"estimate.method=deterministic"};

}  // namespace

TEST_CASE("A Sobol rule has one point in each cell, however it is shifted or cut into runs") {
    Stream stream(1);
    for (const SobolRule& rule : {SobolRule(5, 64), SobolRule(5, 64).shifted(stream)}) {
        std::vector<int> counts(std::size_t{5} * 64);
        Matrix points;
        for (const auto& [first, count] : {std::pair{0, 1}, {1, 1}, {2, 20}, {22, 42}}) {
            rule.fill(first, count, points);
            for (std::size_t row = 0; row < 5; ++row) {
                for (const double score : points[row])
                    ++counts[64 * row + static_cast<std::size_t>(64 * normal_tail(score))];
            }
        }
        CHECK(std::ranges::count(counts, 1) == 5L * 64);
    }
}

TEST_CASE("The deterministic levels of one exponential input follow the closed recursion, whatever the seed") {
    const std::string yaml = formula("x: {distribution: exponential, rate: 1}", "x >= 100");
    const Result result = run_scenario(yaml, deterministic);
    check_estimate(result, std::exp(-100));
    const Result other = run_scenario(yaml, {deterministic[0], "seed=2"});
    REQUIRE(other.levels.size() == result.levels.size());
    double mean = 1;
    for (std::size_t i = 0; i < result.levels.size(); ++i) {
        const double level = std::min(mean * std::log(10), 100.0);
        mean = level + 1;
        CHECK(result.levels[i].gamma == Approx(level).epsilon(0.002));
        CHECK(result.levels[i].parameters.at(0) == Approx(mean).epsilon(0.002));
        CHECK((other.levels[i].gamma == result.levels[i].gamma &&
               other.levels[i].parameters == result.levels[i].parameters));
    }
    CHECK(other.estimate != result.estimate);
}

TEST_CASE("Few discrete inputs are enumerated, with their true quantiles") {
    const std::string inputs = "x: {distribution: bernoulli, p: 0.1, count: 4}";
    const Result result = run_scenario(formula(inputs, "sum(x) >= 4"), deterministic);
    CHECK(result.exact);
    CHECK(result.estimate.value() == Approx(1e-4));
    REQUIRE(result.levels.size() > 1);
    CHECK(result.levels[0].gamma == 1);
    CHECK(result.levels[0].probability.value() == Approx(1 - 0.6561));
    CHECK(result.levels[0].parameters.at(1) == Approx(0.1 / (1 - 0.6561)));
    CHECK(run_scenario("model: {type: formula, expectation: sum(x)^2, inputs: {" + inputs + "}}", deterministic)
              .estimate.value() == Approx(0.52));
}

TEST_CASE("The deterministic method is audited, and refuses what it cannot serve") {
    check_estimate(run_scenario(formula(normals("x", 9), "sum(x) >= 15"), deterministic), normal_tail(5));
    const Result lopsided = run_scenario(formula(normals("x", 2), "x[1] >= 5 or 1e6 * (5 - x[2]) <= 0"), deterministic);
    CHECK_FALSE(lopsided.trusted);
    CHECK_THAT(refusal("model: {type: network, links: [[a, b, 0.1]], terminals: all}", deterministic),
               Catch::Contains("fixed list of random inputs"));
    CHECK_THROWS_WITH(run_scenario(formula(normals("x", 4000), "sum(x) >= 300"), deterministic),
                      Catch::Contains("Sobol rule for up to"));
}
