#include <boost/math/special_functions/gamma.hpp>
#include <catch2/catch.hpp>

#include "support/scenarios.hpp"

using namespace rarely;
using namespace rarely::test;
using Catch::Contains;

namespace {

const std::string unreliable =
    "model: {type: production_line, buffers: [3], machines: [{rate: 1.0, failure_rate: 0.05, repair_rate: 0.5}, {rate: "
    "1.1, failure_rate: 0.05, repair_rate: 0.5}]}";

}  // namespace

TEST_CASE("Two equal reliable machines spend their time as their Markov chain says") {
    // The count past the first machine is uniform on 0 to 5.
    const Result result = run_scenario("model: {type: production_line, machines: [{rate: 1}, {rate: 1}], buffers: [3]}",
                                       {"estimate.relative_error=0.0005"});
    check_estimate(result, 5.0 / 6);
    CHECK(cell(result, "machines", 0, 4) == Approx(1.0 / 6).margin(0.003));
    CHECK(cell(result, "machines", 1, 3) == Approx(1.0 / 6).margin(0.003));
    CHECK(cell(result, "buffers", 0, 2) == Approx(1.5).margin(0.01));
}

TEST_CASE("Throughput allows for failures, for a long warm-up, and for rare long repairs") {
    // The first is from the stationary Markov chain.
    check_estimate(run_scenario(unreliable, {"estimate.relative_error=0.0005"}), 0.7700128);
    check_estimate(run_scenario("model: {type: production_line, machines: [{rate: 1}, {rate: 1}], buffers: [60]}"),
                   62.0 / 63);
    const Result alone =
        run_scenario("model: {type: production_line, machines: [{rate: 2, failure_rate: 1e-4, repair_rate: 3e-4}]}");
    check_estimate(alone, 1.5);
    CHECK(cell(alone, "machines", 0, 2) == Approx(0.25));
}

TEST_CASE("A late order is right for slow work, many failures and one long repair") {
    const std::string method = GENERATE("auto", "ce", "splitting");
    check_estimate(
        run_scenario("model: {type: production_line, machines: [{rate: 1}], late: {parts: 10, deadline: 30}}",
                     {"estimate.method=" + method, "estimate.relative_error=0.05"}),
        boost::math::gamma_q(10, 30));
    if (method != "auto") return;
    // From the transient Markov chains.
    check_estimate(run_scenario(unreliable, {"model.late={parts: 20, deadline: 90}", "estimate.relative_error=0.02"}),
                   1.773366e-9);
    check_estimate(run_scenario("model: {type: production_line, machines: [{rate: 1, failure_rate: 1e-9, repair_rate: "
                                "0.01}, {rate: 1.2}], buffers: [5], late: {parts: 30, deadline: 75}}",
                                {"estimate.relative_error=0.02"}),
                   2.483252e-8);
}

TEST_CASE("The longest time of a late order is as long as its law says") {
    // Given their sum, the longest of n exponential times has a mean of the sum times (1 + ... + 1/n) / n.
    const Result result =
        run_scenario("model: {type: production_line, machines: [{rate: 1}], late: {parts: 4, deadline: 25}}",
                     {"estimate.relative_error=0.003"});
    check_estimate(result, boost::math::gamma_q(4, 25));
    const double total = 4 * boost::math::gamma_q(5, 25) / boost::math::gamma_q(4, 25);
    CHECK(cell(result, "machines", 0, 3) == Approx(total).epsilon(0.002));
    CHECK(cell(result, "machines", 0, 4) == Approx(total * 25 / 48).epsilon(0.005));
}

TEST_CASE("A late order is right when a fixed count of repairs makes it late") {
    // Five lives end within the 11 of work.
    check_estimate(run_scenario("model: {type: production_line, machines: [{work: 1, life: 2.1, repair: {distribution: "
                                "gamma, shape: 0.5, scale: 2}}], late: {parts: 11, deadline: 61}}"),
                   boost::math::gamma_q(2.5, 25));
}

TEST_CASE("A late order with one random time is trusted, though its weights are all alike") {
    check_estimate(run_scenario("model: {type: production_line, machines: [{work: 1}, {work: {distribution: gamma, "
                                "shape: 0.3, scale: 1}}], buffers: [2], late: {parts: 1, deadline: 21}}"),
                   boost::math::gamma_q(0.3, 20));
}

TEST_CASE("The best allocation of a symmetric line is the even one, and its throughput is a fresh estimate") {
    const std::string line =
        "model: {type: production_line, machines: [{rate: 1}, {rate: 1}, {rate: 1}]}\noptimize: {total_buffer: 4}";
    const Result result = run_scenario(line, {std::string("optimize.method=") + GENERATE("auto", "ce", "face")});
    CHECK(result.best.at(0).second == BestEntry(std::vector<Cell>{2.0, 2.0}));
    CHECK(fact(result, "gain_percent") == Cell(0.0));
    const Result again = run_scenario(line, {"optimize=", "model.buffers=[2, 2]", "estimate.relative_error=0.0003"});
    CHECK(std::abs(*result.best_value - *again.estimate) < 4 * std::hypot(result.std_error, again.std_error));
}

TEST_CASE("Places go to where they are needed") {
    const Result result = run_scenario(
        "model: {type: production_line, machines: [{rate: 1}, {rate: 1}, {rate: 1000}]}\noptimize: {total_buffer: 6}");
    CHECK(result.best.at(0).second == BestEntry(std::vector<Cell>{6.0, 0.0}));
    // Nearly two equal machines: (8 / 9) / (5 / 6) - 1.
    CHECK(std::get<double>(fact(result, "gain_percent")) ==
          Approx(6.667).margin(4 * std::get<double>(fact(result, "gain_std_error"))));
}

TEST_CASE("Lines that make no sense are refused") {
    CHECK_THAT(refusal(unreliable, {"model.buffers=[1, 2]"}),
               Contains("has 1 buffer between them, but this list has 2"));
    CHECK_THAT(refusal(unreliable, {"model.machines[1].failure_rate=-1"}), Contains("cannot be negative"));
    CHECK_THAT(refusal(unreliable, {"model.machines[2].repair_rate="}), Contains("'repair_rate' is missing"));
    CHECK_THAT(refusal(unreliable, {"optimize.total_buffer=3"}), Contains("leave this out"));
}

TEST_CASE("A machine may be given by its mean times") {
    check_estimate(run_scenario("model: {type: production_line, machines: [{rate: 2, mtbf: 30, mttr: 10}]}"), 1.5);
}
