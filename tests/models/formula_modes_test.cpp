#include <fmt/format.h>

#include <catch2/catch.hpp>

#include "formula/modes.hpp"
#include "formula/parser.hpp"
#include "support/known.hpp"
#include "support/scenarios.hpp"

using namespace rarely;
using namespace rarely::models;
using namespace rarely::test;
using Catch::Contains;

namespace {

/// An event over the inputs a, b and c, with its modes.
struct Compiled {
    std::shared_ptr<TermGraph> graph = std::make_shared<TermGraph>();
    Program program;
    FailureModes modes;

    explicit Compiled(const std::string& event) {
        for (const std::string name : {"a", "b", "c"}) {
            const TermGraph::Value input{{graph->input(graph->names.size())}};
            graph->label(graph->names[name] = input, name, true);
        }
        const TermGraph::Id root = parse_formula(event, *graph).elements[0];
        program = compile(graph->tape({root}));
        modes = modes_of_event(graph, root, {});
    }
};

std::string random_condition(int depth, Stream& stream);

std::string random_term(int depth, Stream& stream) {
    if (depth == 0) return std::array{"a", "b", "c", "a", "b", "0.3"}[stream.below(6)];
    constexpr std::array patterns{"min({0}, {1})", "max({0}, {1})", "abs({0})",          "({0} + {1})",
                                  "({0} - {1})",   "(0.1 * {0})",   "({0} / -3)",        "(0.7 - {0})",
                                  "exp({0} / 4)",  "({0} * {1})",   "if({2}, {0}, {1})", "({0} + ({2}))"};
    const std::string first = random_term(depth - 1, stream);
    const std::string second = random_term(depth - 1, stream);
    const std::string condition = random_condition(std::min(depth - 1, 1), stream);
    return fmt::format(fmt::runtime(patterns[stream.below(patterns.size())]), first, second, condition);
}

std::string random_condition(int depth, Stream& stream) {
    if (depth > 1 && stream.below(3) == 0) {
        const std::string first = random_condition(depth - 1, stream);
        const char* word = stream.below(2) == 0 ? "and" : "or";
        return fmt::format("({} {} {})", first, word, random_condition(depth - 1, stream));
    }
    const std::string left = random_term(depth, stream);
    const char* sign = std::array{"<", "<=", ">", ">="}[stream.below(4)];
    return fmt::format("{} {} {}", left, sign, std::array{"0", "0.3", "1", "c"}[stream.below(4)]);
}

}  // namespace

TEST_CASE("An event's modes come from its structure, with the user's own words") {
    const auto [event, names] = GENERATE(table<std::string, std::vector<std::string>>({
        {"a > 3 and b > 3 or c > 5", {"a > 3 and b > 3", "c > 5"}},
        {"2 * min(5 - a, b + 4) - 1 <= 0", {"5 - a <= 0.5", "b + 4 <= 0.5"}},
        {"abs(a - b) > 7", {"a - b > 7", "a - b < -7"}},
        {"(a > 5) + (b > 5) >= 1", {"a > 5", "b > 5"}},
        {"c + max(a, b) >= 8", {"c + max(a, b) >= 8 by a", "c + max(a, b) >= 8 by b"}},
        {"max(a, b) <= -3", {"max(a, b) <= -3"}},
        {"max(0, a) >= 4", {"a >= 4"}},
        {"max(9, a) >= 4", {}},
    }));
    CHECK(Compiled(event).modes.names == names);
}

TEST_CASE("A random event holds just where one of its modes fails, at ties too") {
    Stream stream(1);
    constexpr std::size_t count = 200;
    std::vector<double> points(3 * count);
    int divided = 0;
    for (int trial = 0; trial < 400; ++trial) {
        const std::string event = random_condition(3, stream);
        const Compiled compiled(event);
        const std::size_t modes = compiled.modes.names.size();
        if (modes == 0) continue;
        divided += modes > 1 ? 1 : 0;
        for (double& x : points) x = static_cast<double>(stream.below(9)) - 4;
        std::vector<double> truths(count);
        std::vector<double> margins(modes * count);
        execute(compiled.program, Block(points.data(), 3, count), truths);
        compiled.modes.block_margins(Block(points.data(), 3, count), margins);
        std::vector<double> any(count);
        for (std::size_t i = 0; i < margins.size(); ++i) any[i % count] = margins[i] <= 0 ? 1 : any[i % count];
        CAPTURE(event);
        REQUIRE(any == truths);
    }
    CHECK(divided > 200);
}

TEST_CASE("A mode by itself reads only its own inputs, and its gradient agrees with differences") {
    const Compiled compiled(
        "2 * b > 9 or a^c * sin(a) / sqrt(c) + tanh(a) * log(c) - exp(cos(a)) + tan(c) * abs(-a) + sum(a, c, a)^2 > "
        "99");
    CHECK(compiled.modes.isolate(0).linear);
    const LimitState state = compiled.modes.isolate(1);
    CHECK((state.inputs == std::vector<std::size_t>{0, 2} && !state.linear));
    std::vector<double> gradient(2);
    const double margin = state.gradient(std::vector{0.7, 1.2}, gradient);
    const std::vector<double> around{0.7, 0.7 + 1e-7, 0.7, 1.2, 1.2, 1.2 + 1e-7};
    std::vector<double> margins(3);
    state.margin(Block(around.data(), 2, 3), margins);
    CHECK(margin == Approx(margins[0]));
    for (const std::size_t k : {0, 1}) CHECK(gradient[k] == Approx((margins[k + 1] - margins[0]) / 1e-7).epsilon(1e-4));
}

TEST_CASE("'and' binds tighter than 'or', and neither takes a name away") {
    const std::string inputs = normals("x", 3);
    check_estimate(run_scenario(formula(inputs, "x[1] > 3 AND x[2] > 3.5 or x[3] > 5")),
                   normal_tail(3) * normal_tail(3.5) + normal_tail(5));
    check_estimate(run_scenario(formula(inputs, "x[1] > 3 and (x[2] > 3.5 or 1e6 * x[3] > 3e6)")),
                   normal_tail(3) * (1 - (1 - normal_tail(3.5)) * (1 - normal_tail(3))));
    const std::string dice =
        "or: {distribution: categorical, values: [1, 2, 3], probabilities: [0.9, 0.09, 0.01]}, and: 2";
    check_estimate(run_scenario(formula(dice, "or > and or or < 1")), 0.01);
    CHECK_THAT(refusal(formula(inputs, "x[1] or x[2] > 3")), Contains("'or' needs a whole comparison on each side"));
    CHECK_THAT(refusal(formula(inputs, "x[1] > 3 || x[2] > 3")), Contains("'and' and 'or'"));
}

TEST_CASE("A constant input is a number to the modes") {
    const Result result = run_scenario(formula(normals("x", 2) + ", w: 2, limit: 10", "w * max(x) >= limit"));
    CHECK(table(result, "modes").rows.at(0)[0] == Cell("x[1] >= 5"));
    CHECK(std::get<double>(table(result, "modes").rows[0][1]) / normal_tail(5) == Approx(1).epsilon(1e-9));
}

TEST_CASE("A branch that is undefined where it does not apply is no error") {
    check_estimate(run_scenario(formula(normals("x", 1), "if(x[1] > 0, sqrt(x[1]), -x[1] / 2.5) >= 2")),
                   normal_tail(4) + normal_tail(5));
}
