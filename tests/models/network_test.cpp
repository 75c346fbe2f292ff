#include <fmt/format.h>

#include <catch2/catch.hpp>
#include <numeric>

#include "network/analysis.hpp"
#include "support/networks.hpp"
#include "support/scenarios.hpp"

using namespace rarely;
using namespace rarely::test;
using Catch::Contains;
using models::Network;

namespace {

Network grid(std::size_t rows, std::size_t columns, double failure) {
    Network network{std::vector<double>(rows * columns + 2), {}, {rows * columns, rows * columns + 1}};
    for (std::size_t node = 0; node < rows * columns; ++node) {
        if (node % columns + 1 < columns) network.links.push_back({node, node + 1, failure});
        if (node + columns < rows * columns) network.links.push_back({node, node + columns, failure});
        if (node % columns == 0 || node % columns + 1 == columns)
            network.links.push_back({node, network.terminals[node % columns == 0 ? 0 : 1], 0});
    }
    return network;
}

const std::string bridge =
    "model: {type: network, links: [[a, b], [a, c], [b, c], [b, d], [c, d]], link_failure: 1e-3, terminals: [a, d]}";

double bridge_failure(double q) { return q * q * (2 + q * (2 + q * (-5 + 2 * q))); }

}  // namespace

TEST_CASE("Reductions and the exact solver agree with enumeration on random multigraphs") {
    Stream stream(1);
    Run run;
    for (int trial = 0; trial < 300; ++trial) {
        const Network network = random_network(stream);
        CAPTURE(scenario_of(network));
        const models::ExactSolution truth = enumerate(network);
        if (!is_mixed(network))
            REQUIRE(*run_scenario(scenario_of(network)).estimate == Approx(truth.failure).epsilon(1e-10));
        if (truth.failure == 0 || truth.failure > 1 - 1e-9) continue;
        std::size_t states = models::most_frontier_states;
        REQUIRE(models::sweep_frontier(network, states, run)->failure == Approx(truth.failure).epsilon(1e-10));
        const models::ExactSolution solved = models::solve_exactly(network, run).value();
        REQUIRE(solved.failure == Approx(truth.failure).epsilon(1e-10));
        REQUIRE_THAT(solved.gains, Catch::Approx(truth.gains).epsilon(1e-8).margin(1e-12));
    }
}

TEST_CASE("The samplers agree with enumeration on random multigraphs") {
    Stream stream(2);
    const std::string method = GENERATE("auto", "splitting", "ce");
    for (int trial = 0; trial < 40; ++trial) {
        const Network network = random_network(stream);
        CAPTURE(scenario_of(network));
        Run run;
        check_estimate(
            models::analyse(network, 1, {.method = method, .relative_error = 0.02, .exact = false}, run).result,
            enumerate(network).failure);
    }
}

TEST_CASE("Every method is right on the bridge, on any count of threads") {
    const std::vector<std::string> settings{
        "estimate.exact=false", std::string("estimate.method=") + GENERATE("auto", "crude", "ce", "splitting"),
        "model.link_failure=0.01"};
    const Result result = run_scenario(bridge, settings, 1);
    CHECK_FALSE(result.exact);
    check_estimate(result, bridge_failure(0.01));
    CHECK(run_scenario(bridge, settings, 3).estimate == result.estimate);
    CHECK(table(result, "links").rows.back()[0] == Cell("b - c"));
    CHECK(std::get<double>(table(result, "links").rows[0][1]) == Approx(0.505).margin(0.05));
}

TEST_CASE("The exact result keeps its digits, and names the cuts") {
    const Result result = run_scenario(bridge, {"model.link_failure=1e-100"});
    CHECK(*result.estimate / 2e-200 == Approx(1));
    const Table& cuts = table(result, "cuts");
    REQUIRE(cuts.rows.size() == 4);
    CHECK(cuts.rows[0][0] == Cell("a - b; a - c"));
    CHECK(std::get<double>(cuts.rows[0][1]) == Approx(0.5));
    CHECK(std::get<double>(fact(run_scenario(bridge), "downtime_seconds")) ==
          Approx(bridge_failure(1e-3) * 31'557'600));
}

TEST_CASE("Failures beyond the listed cuts are counted") {
    const std::string strip = scenario_of(grid(7, 25, 0.12));
    const Result sampled = run_scenario(strip, {"estimate.exact=false", "estimate.relative_error=0.03"});
    check_estimate(sampled, *run_scenario(strip).estimate);
    CHECK(std::get<double>(fact(sampled, "unlisted_share")) > 0.01);
}

TEST_CASE("The cross-entropy method covers many cuts") {
    const std::string strip = scenario_of(grid(3, 40, 1e-3));
    const Result result = run_scenario(strip, {"estimate.method=ce"});
    check_estimate(result, *run_scenario(strip).estimate);
    CHECK(std::get<double>(fact(result, "unlisted_share")) < 0.05);
}

TEST_CASE("A dead end gains nothing, however often it fails") {
    const Result result =
        run_scenario(bridge, {"model.extra_links=[[a, a]]", "model.links=[[a, b], [b, d], [b, spur, 0.6], [a, d]]",
                              GENERATE("estimate.exact=true", "estimate.exact=false")});
    CHECK(table(result, "links").rows.front()[0] == Cell("a - d"));
    CHECK(table(result, "links").rows.back() == std::vector<Cell>{"b - spur", 0.6, 0.6, 0.0});
}

TEST_CASE("Outages are counted where every part has its mean times") {
    const std::string pair =
        "model: {type: network, terminals: [a, b], links: [{from: a, to: b, mtbf: 990, mttr: 10}, [a, b, {mtbf: 1960, "
        "mttr: 40}]], "
        "shared_risks: [{failure: {mtbf: 99998, mttr: 2}, links: [[b, a]]}]}";
    const Result result = run_scenario(pair, {GENERATE("estimate.exact=true", "estimate.exact=false")});
    // An outage begins when one link fails while the other is down, or when the risk strikes a working pair.
    const double an_hour = (1 - 2e-5) * (0.02 / 1000 + 0.01 / 2000) + (1 - 2e-4) / 100'000;
    const double down = 1 - (1 - 2e-4) * (1 - 2e-5);
    const double tolerance = result.exact ? 1e-9 : 0.03;
    CHECK(std::get<double>(fact(result, "outages_a_year")) == Approx(8766 * an_hour).epsilon(tolerance));
    CHECK(std::get<double>(fact(result, "mean_outage_hours")) == Approx(down / an_hour).epsilon(tolerance));
    CHECK_THROWS(fact(run_scenario(pair, {"model.node_failure=1e-6"}), "outages_a_year"));
}

TEST_CASE("Terminals that are apart give 1, and the pieces by name") {
    const Result result =
        run_scenario("model: {type: network, links: [[a, b], [c, d], [b, c, 1]], link_failure: 0.1, terminals: all}");
    CHECK((result.exact && result.estimate == 1.0));
    CHECK_THAT(result.warnings.at(0), Contains("holds a, b") && Contains("holds c, d"));
}
