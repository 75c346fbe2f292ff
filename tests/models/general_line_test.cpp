#include <boost/math/special_functions/gamma.hpp>
#include <catch2/catch.hpp>
#include <cmath>

#include "support/scenarios.hpp"

using namespace rarely;
using namespace rarely::test;
using Catch::Contains;

namespace {

std::string line(const std::string& machines, const std::string& keys = "") {
    return "model: {type: production_line, machines: [" + machines + "], " + keys + "}\n";
}

}  // namespace

TEST_CASE("Throughput is right for Erlang times, fixed cycles and machines that outlive a short warm-up") {
    const std::string failing =
        "life: {distribution: exponential, mean: 30}, repair: {distribution: gamma, shape: 2, rate: 0.6}, work: "
        "{distribution: gamma, shape: 3, rate: ";
    // From the stationary Markov chain.
    check_estimate(
        run_scenario(line("{" + failing + "3}}, {" + failing + "3.3}}, {" + failing + "3.15}}", "buffers: [3, 2]"),
                     {"estimate.relative_error=0.001"}),
        0.7628462);
    check_estimate(run_scenario(line("{work: 0.5}, {work: 0.8}, {work: 0.7}", "buffers: [0, 0]")), 1.25);
    const Result aged =
        run_scenario(line("{work: 1, life: {distribution: uniform, min: 4000, max: 6000}, repair: 1250}"),
                     {"estimate.relative_error=0.002"});
    check_estimate(aged, 0.8);
    CHECK(cell(aged, "machines", 0, 2) == Approx(0.2));
}

TEST_CASE("A late order is right where only the count of failures is random") {
    // Twenty units of work, and late from the eighth repair on. With seven, it is delivered just at the deadline.
    const std::string alone = line("{work: 0.1, mtbf: 40, repair: 0.3}", "late: {parts: 200, deadline: 22.1}");
    check_estimate(run_scenario(alone, {"estimate.relative_error=0.03"}), boost::math::gamma_p(8, 0.5));
    // From the transient Markov chain.
    check_estimate(
        run_scenario(line("{work: 2, mtbf: 60, repair: 5}, {work: 2, mtbf: 80, repair: 7}",
                          "buffers: [2], late: {parts: 30, deadline: 132}"),
                     {"estimate.relative_error=0.03", GENERATE("estimate.method=auto", "estimate.method=ce")}),
        6.764903e-09);
}

TEST_CASE("A late order is right where one heavy-tailed repair is the cause") {
    // The one failure falls after the sixth part.
    const Result result = run_scenario(line("{work: 1, life: 6, repair: {distribution: pareto, shape: 3, scale: 1}}",
                                            "late: {parts: 10, deadline: 1010}"),
                                       {"estimate.relative_error=0.03"});
    check_estimate(result, 1e-9);
    CHECK(cell(result, "machines", 0, 4) == Approx(1501).epsilon(0.1));
}

TEST_CASE("A life that ends with the last part does not delay it") {
    const std::string exactly = line("{work: 0.1, life: 0.3, repair: 5}", "late: {parts: 3, deadline: 0.3}");
    CHECK(run_scenario(exactly).estimate == 0.0);
    CHECK(run_scenario(exactly, {"model.late={parts: 4, deadline: 5.3}"}).estimate == 1.0);
}

TEST_CASE("The allocation that is least likely to be late is that of the exact chains") {
    const Result result = run_scenario(
        line("{work: {distribution: gamma, shape: 2, rate: 3.2}}, {work: {distribution: gamma, shape: 2, rate: 2.6}, "
             "mtbf: 50, mttr: 1}, "
             "{work: {distribution: gamma, shape: 2, rate: 2}}, {work: {distribution: gamma, shape: 2, rate: 2.1}}",
             "late: {parts: 30, deadline: 62}") +
        "optimize: {total_buffer: 5}");
    CHECK(result.best.at(0).second == BestEntry(std::vector<Cell>{1.0, 2.0, 2.0}));
    CHECK(std::abs(*result.best_value - 5.622470e-08) < 4 * result.std_error);
    CHECK(table(result, "runners_up").rows.at(0).at(0) == Cell("0 2 3"));
    CHECK(cell(result, "runners_up", 0, 1) == Approx(9.2).margin(4 * cell(result, "runners_up", 0, 2)));
}

TEST_CASE("The fewest places for two equal machines follow from their chain") {
    // With b places the throughput is (b + 2) / (b + 3).
    const std::string pair = line("{rate: 1}, {rate: 1}") + "optimize: {throughput_at_least: 0.88}";
    const Result result = run_scenario(pair);
    CHECK(result.best_value == 6.0);
    check_estimate(result, 8.0 / 9);
    CHECK(std::get<double>(fact(result, "one_fewer")) == Approx(7.0 / 8).epsilon(0.005));
    const Result tie = run_scenario(pair, {"optimize.throughput_at_least=0.75"});
    CHECK(tie.best_value == 2.0);
    CHECK_THAT(tie.warnings.at(0), Contains("cannot be told from the target"));
    CHECK_THAT(refusal(pair, {"optimize.throughput_at_least=1"}), Contains("makes only 1 on its own"));
}

TEST_CASE("Machines that contradict themselves are refused") {
    CHECK_THAT(refusal(line("{rate: 1, work: 1}")), Contains("not both"));
    CHECK_THAT(refusal(line("{work: 1, life: 10}")), Contains("the machine fails"));
    CHECK_THAT(refusal(line("{work: {distribution: normal, mean: 1, sd: 1}}")), Contains("negative"));
}
