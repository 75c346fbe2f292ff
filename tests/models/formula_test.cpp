#include <catch2/catch.hpp>

#include "formula/functions.hpp"
#include "formula/parser.hpp"
#include "support/known.hpp"
#include "support/scenarios.hpp"

using namespace rarely;
using namespace rarely::models;
using namespace rarely::test;
using Catch::Contains;

namespace {

/// The inputs are constants, which the compiler cannot fold, so the run is one evaluation of the compiled code.
const std::string constants =
    "a: 2, b: -3, v: {distribution: categorical, values: [1.5], probabilities: [1], count: 40}";

}  // namespace

TEST_CASE("Formulas follow the usual rules") {
    const auto [text, value] = GENERATE(table<std::string, double>({
        {"-a^2", -4},
        {"a^3^a", 512},
        {"a^-1", 0.5},
        {"b^a", 9},
        {"b^3", -27},
        {"a^0.3", std::pow(2, 0.3)},
        {"10^a == 100", 1},
        {"1 - a - b", 2},
        {"12 / a / b", -2},
        {"a + b * a", -4},
        {"2e-1 * a + .5", 0.9},
        {"(a < b) + 2 * (a >= a) + 4 * (a != b)", 6},
        {"if(a > b, sqrt(a), sqrt(b))", std::sqrt(2)},
        {"exp(log(a)) + abs(b)", 5},
        {"sin(pi / a) + cos(pi * a) + tan(a) + tanh(b)", 2 + std::tan(2) + std::tanh(-3)},
        {"sum(v)", 60},
        {"sum(v[2:5] * v[1:4], a)", 11},
        {"prod(v[1:2], b)", -6.75},
        {"min(v, a) + max(v - 9, b)", -1.5},
        {"sum(if(v > 1, v, 0)^2)", 90},
        {"(2 * v)[1 + 2]", 3},
        {"cumsum(v)[3] + mean(v[1:2], b)", 4.5},
        {"sum(maximum(v[1:2], a, b)) + sum(minimum(v[1:3], 1))", 7},
        {"floor(b / a) + 10 * ceil(b / a) + 100 * round(b / a) + sign(b)", -213},
        {"ln(a) + log10(50 * a) + log2(a) + pow(a, 3)", std::log(2) + 11},
        {"asin(1 / a) + acos(1 / a) + atan(a / a)", 0.75 * std::numbers::pi},
        {"cosh(a) - sinh(a) + log1p(expm1(b)) + erf(a) + erfc(a)", std::exp(-2) - 2},
        {"a\u00A0+ b", -1},
    }));
    CAPTURE(text);
    CHECK(*run_scenario(formula(constants, text, "expectation")).estimate == Approx(value).epsilon(1e-13));
}

TEST_CASE("Any vector is sorted") {
    Stream stream(1);
    for (std::size_t size = 1; size <= 40; ++size) {
        TermGraph graph;
        std::vector<double> values;
        graph.names["v"].is_vector = true;
        for (std::size_t i = 0; i < size; ++i)
            graph.names["v"].elements.push_back(graph.constant(values.emplace_back(stream.uniform())));
        std::sort(values.begin(), values.end());
        const TermGraph::Value sorted = parse_formula("sort(v)", graph);
        for (std::size_t i = 0; i < size; ++i) CHECK(graph.constant_value(sorted.elements[i]) == values[i]);
    }
}

TEST_CASE("Each scalar function has the slope that it claims") {
    for (const ScalarFunction& function : scalar_functions()) {
        CAPTURE(function.name);
        CHECK(function.slope(0.3) == Approx((function.value(0.30001) - function.value(0.29999)) / 2e-5).epsilon(1e-7));
    }
}

TEST_CASE("New functions lead the search, and take no name from an input") {
    const double tail = normal_tail(3);
    check_estimate(run_scenario(formula(normals("x", 5), "sort(x)[4] > 3")),
                   1 - std::pow(1 - tail, 4) * (1 + 4 * tail));
    check_estimate(run_scenario(formula(normals("mean", 2), "floor(mean(mean)) >= 4")), normal_tail(4 * std::sqrt(2)));
    check_estimate(run_scenario(formula(normals("x", 2), "sum(lever * x) > 25") + "  let: {lever: [3, 2 + 2]}"),
                   normal_tail(5));
}

TEST_CASE("What has no effect on a formula gets a warning") {
    const auto warning = [](const std::string& scenario) { return run_scenario(scenario).warnings.at(0); };
    CHECK_THAT(warning(formula(constants, "a + sum(v) > 1")), Contains(":3: model.inputs: 'b' is not used"));
    CHECK_THAT(warning(formula("a: 1", "c > 0") + "  let: {b: a, c: b, d: a}"), Contains("model.let: 'd' is not used"));
    CHECK_THAT(warning(formula(constants, "sum(max(v, 0)) > a + b")), Contains("'maximum' acts on each element"));
}

TEST_CASE("NaN cannot hide behind a comparison, a minimum or a power") {
    const std::string text =
        GENERATE("sqrt(b) > 1", "min(1, sqrt(b))", "max(sqrt(b), 1)", "if(sqrt(b), 1, 2)", "sqrt(b)^0", "b^0.3");
    CHECK_THROWS_WITH(run_scenario(formula(constants, text, "expectation")), Contains("NaN at a = 2, b = -3"));
}

TEST_CASE("Strict and weak comparisons differ on a discrete input") {
    const auto [event, truth] = GENERATE(table<std::string, double>(
        {{"x >= 1", 0.3}, {"x > 1", 0.1}, {"1 > x", 0.7}, {"x <= 1", 0.9}, {"2 * x < x + 1", 0.7}}));
    check_estimate(run_scenario(formula(
                       "x: {distribution: categorical, values: [0, 1, 2], probabilities: [0.7, 0.2, 0.1]}", event)),
                   truth);
}

TEST_CASE("A broken formula is refused with its place") {
    const auto [text, message] = GENERATE(table<std::string, std::string>({
        {"a + > 1", ":4: model.event: at character 5"},
        {"aa > 1", "unknown name 'aa'; did you mean 'a'?"},
        {"sqr(a) > 1", "did you mean 'sqrt'?"},
        {"asinh(a) > 1", "unknown function 'asinh' (the functions are abs, acos"},
        {"(a > 1", "expected ')'"},
        {"a b > 1", "expected an operator"},
        {"a + b", "expected a comparison"},
        {"a = 1", "single '='"},
        {"0 < a < 1", "cannot be chained"},
        {"v > 1", "vector of 40"},
        {"v[0] > 1", "from 1 to 40"},
        {"v[1.5] > 1", "whole number"},
        {"sum(v[a:3]) > 1", "fixed whole number"},
        {"a[1] > 1", "only a vector"},
        {"a**2 > 1", "a^b"},
        {"sum(v[1:2] + v[1:3]) > 1", "2 and 3 elements"},
        {"if(a, b) > 1", "takes 3 arguments"},
        {"max(a, 0,05) > 1", "a comma splits"},
    }));
    CHECK_THAT(refusal(formula(constants, text)), Contains(message));
}

TEST_CASE("The tutorial's bridge has its published probability") {
    const std::string bridge = R"(model:
  type: path
  links:
    - [a, b, {distribution: exponential, mean: 0.25}]
    - [a, c, {distribution: exponential, mean: 0.4}]
    - [b, c, {distribution: exponential, mean: 0.1}]
    - [b, d, {distribution: exponential, mean: 0.3}]
    - [c, d, {distribution: exponential, mean: 0.2}]
  source: a
  target: d
  exceeds: 2)";
    check_estimate(run_scenario(bridge, {std::string("estimate.method=") + GENERATE("auto", "ce")}), 1.342460e-5);
    CHECK_THAT(refusal(bridge, {"model.target=e"}), Contains("there is no node 'e'"));
    CHECK_THAT(refusal(bridge, {"model.directed=true", "model.source=d", "model.target=a"}),
               Contains("no route leads"));
    CHECK_THAT(refusal(bridge, {"model.measure=longest", "model.links[3]=[d, a, 1]"}), Contains("cycle"));
    CHECK_THAT(refusal(bridge, {"model.links[3]=[b, c, -1]"}), Contains("negative length"));
}

TEST_CASE("A project ends with its slowest branch") {
    const std::string law = "{distribution: exponential, mean: 1}";
    const std::string project =
        "model: {type: path, measure: longest, source: s, target: t, exceeds: 22, links: [[m, t, 2], [s, m, " + law +
        "], [s, m, " + law + "], [x, t, 99]]}";
    check_estimate(run_scenario(project), 2 * std::exp(-20));
}
