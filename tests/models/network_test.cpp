#include <fmt/format.h>

#include <catch2/catch.hpp>
#include <numeric>

#include "network/frontier.hpp"
#include "network/reduction.hpp"
#include "support/scenarios.hpp"

using namespace rarely;
using namespace rarely::test;
using Catch::Contains;
using models::Network;

namespace {

bool fails(const Network& network, std::uint64_t down) {
    const auto is_down = [&](std::size_t part) { return ((down >> part) & 1) != 0; };
    std::uint64_t reached = is_down(network.links.size() + network.terminals[0]) ? 0 : 1U << network.terminals[0];
    for (std::uint64_t before = 0; before != reached;) {
        before = reached;
        for (std::size_t i = 0; i < network.links.size(); ++i) {
            const auto [from, to, failure] = network.links[i];
            if (is_down(i) || is_down(network.links.size() + from) || is_down(network.links.size() + to)) continue;
            reached |= ((reached >> from) & 1) << to;
            if (!network.directed) reached |= ((reached >> to) & 1) << from;
        }
    }
    return std::any_of(network.terminals.begin(), network.terminals.end(),
                       [&](std::size_t node) { return ((reached >> node) & 1) == 0; });
}

/// Sums over every state of the parts that are uncertain.
models::ExactSolution enumerate(const Network& network) {
    models::ExactSolution sums{0, std::vector<double>(network.parts())};
    const std::function<void(std::size_t, std::uint64_t, double)> visit = [&](std::size_t part, std::uint64_t down,
                                                                              double chance) {
        if (chance == 0) return;
        if (part < network.parts()) {
            visit(part + 1, down, chance * (1 - network.failure(part)));
            visit(part + 1, down | std::uint64_t{1} << part, chance * network.failure(part));
        } else if (fails(network, down)) {
            sums.failure += chance;
            for (std::size_t i = 0; i < part; ++i)
                sums.down_given_failure[i] += static_cast<double>((down >> i) & 1) * chance;
        }
    };
    visit(0, 0, 1);
    for (double& share : sums.down_given_failure) share /= sums.failure;
    return sums;
}

Network random_network(Stream& stream) {
    const auto chance = [&] {
        return stream.below(12) == 0 ? static_cast<double>(stream.below(2)) : std::pow(10, -0.3 - 3 * stream.uniform());
    };
    Network network{std::vector<double>(3 + stream.below(4)), {}, {}, stream.below(2) == 0};
    for (double& failure : network.node_failure) failure = stream.below(4) == 0 ? chance() / 30 : 0;
    for (std::size_t node = 1; node < network.nodes(); ++node)
        network.links.push_back({stream.below(node), node, chance()});
    for (const std::size_t count = 7 + stream.below(5); network.links.size() < count;) {
        const std::size_t from = stream.below(network.nodes());
        network.links.push_back({from, (from + 1 + stream.below(network.nodes() - 1)) % network.nodes(), chance()});
    }
    network.terminals.resize(network.nodes());
    std::iota(network.terminals.begin(), network.terminals.end(), 0);
    for (std::size_t i = network.directed ? 1 : 0; i < network.nodes(); ++i)
        std::swap(network.terminals[i], network.terminals[i + stream.below(network.nodes() - i)]);
    network.terminals.resize(stream.below(2) == 0 ? 2 : 2 + stream.below(network.nodes() - 1));
    return network;
}

std::string scenario_of(const Network& network) {
    std::string text = fmt::format("model:\n  type: network\n  directed: {}\n  terminals: [{}]\n  links:\n",
                                   network.directed, fmt::join(network.terminals, ", "));
    for (const auto& [from, to, failure] : network.links)
        text += fmt::format("    - [{}, {}, {}]\n", from, to, failure);
    text += "  node_failure:\n";
    for (std::size_t node = 0; node < network.nodes(); ++node)
        text += fmt::format("    {}: {}\n", node, network.node_failure[node]);
    return text;
}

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
        REQUIRE(*run_scenario(scenario_of(network)).estimate == Approx(truth.failure).epsilon(1e-10));
        if (truth.failure == 0 || truth.failure > 1 - 1e-9) continue;
        REQUIRE(models::solve_exactly(network, run)->failure == Approx(truth.failure).epsilon(1e-10));
        const models::Reduction reduction(network);
        const models::ExactSolution reduced = enumerate(reduction.network());
        REQUIRE(reduced.failure == Approx(truth.failure).epsilon(1e-10));
        const std::vector<double> down =
            reduction.spread(models::solve_exactly(reduction.network(), run)->down_given_failure);
        REQUIRE_THAT(down, Catch::Approx(truth.down_given_failure).epsilon(1e-8).margin(1e-12));
    }
}

TEST_CASE("The samplers agree with enumeration on random multigraphs") {
    Stream stream(2);
    const std::string method = GENERATE("auto", "splitting");
    for (int trial = 0; trial < 60; ++trial) {
        const Network network = random_network(stream);
        CAPTURE(scenario_of(network));
        check_estimate(run_scenario(scenario_of(network), {"estimate.exact=false", "estimate.method=" + method,
                                                           "estimate.relative_error=0.02"}),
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

TEST_CASE("The textbook method says when it has lost cuts") {
    const Result result = run_scenario(scenario_of(grid(3, 40, 1e-3)), {"estimate.method=ce"});
    CHECK_FALSE(result.trusted);
    CHECK_THAT(result.warnings.back(), Contains("method: auto"));
}

TEST_CASE("Terminals that are apart give 1, and the pieces by name") {
    const Result result =
        run_scenario("model: {type: network, links: [[a, b], [c, d], [b, c, 1]], link_failure: 0.1, terminals: all}");
    CHECK((result.exact && result.estimate == 1.0));
    CHECK_THAT(result.warnings.at(0), Contains("holds a, b") && Contains("holds c, d"));
}
