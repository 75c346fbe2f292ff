#include <fmt/format.h>

#include <boost/math/distributions/binomial.hpp>
#include <catch2/catch.hpp>

#include "network/analysis.hpp"
#include "support/networks.hpp"
#include "support/scenarios.hpp"

using namespace rarely;
using namespace rarely::test;
using Catch::Contains;
using models::Network;

namespace {

std::string parallel(const std::string& link, int count) {
    std::string text;
    for (int i = 0; i < count; ++i) text += link + ", ";
    return text;
}

double at_least(int down, int of, double failure) {
    return cdf(complement(boost::math::binomial(of, failure), down - 1));
}

const std::string triangle =
    "model:\n  type: network\n  terminals: [a, c]\n  link_failure: 0.01\n  links:\n    - [a, b]\n    - [b, c]\n"
    "    - {from: a, to: c, name: direct}\n";

}  // namespace

TEST_CASE("Risks, demands and length limits agree with enumeration on random multigraphs") {
    const std::string method = GENERATE("exact", "auto", "ce", "splitting");
    Stream stream(3);
    for (int trial = 0; trial < 60; ++trial) {
        Network network = random_network(stream);
        add_service(network, stream);
        CAPTURE(trial, scenario_of(network));
        const models::ExactSolution truth = enumerate(network);
        if (method == "exact" && !is_mixed(network)) check_estimate(run_scenario(scenario_of(network)), truth.failure);
        Run run;
        const models::Analysis analysis = models::analyse(
            network, 3,
            {.method = method == "exact" ? "auto" : method, .relative_error = 0.02, .exact = method == "exact"}, run);
        check_estimate(analysis.result, truth.failure);
        if (truth.failure == 0 || truth.failure > 0.5) continue;
        // Thousands of failures stand behind a sampled gain, so this is five standard errors or more.
        CHECK_THAT(analysis.gains, Catch::Approx(truth.gains).margin(analysis.result.exact ? 1e-9 : 0.1));
    }
}

TEST_CASE("Cuts too many to list are covered by tilts, and do not hide a small one") {
    const std::string trunks =
        "model: {type: network, link_failure: 0.01, link_capacity: 1, demand: 22, terminals: [a, c], links: [" +
        parallel("[a, b]", 30) + parallel("[b, c]", 30);
    const double trunk = at_least(9, 30, 0.01);
    const std::vector<std::string> settings{std::string("estimate.method=") + GENERATE("auto", "ce")};
    const Result plain = run_scenario(trunks + "]}", settings);
    check_estimate(plain, 2 * trunk);
    CHECK(fact(plain, "tilts") >= Cell(2.0));
    check_estimate(run_scenario(trunks + "], shared_risks: [{failure: 1e-11, nodes: [b]}]}", settings),
                   2 * trunk + 1e-11);
    const std::string thick = parallel("{from: c, to: d, capacity: 4, failure: 6e-5}", 8);
    check_estimate(run_scenario(trunks + thick + "]}", {settings[0], "model.terminals=[a, d]"}),
                   2 * trunk + at_least(3, 8, 6e-5));
}

TEST_CASE("The tables name risks and lowered capacities, with their probabilities") {
    const Result result = run_scenario(triangle +
                                           "  demand: 5\n  link_capacity: {distribution: categorical, values: [1, 4, "
                                           "6], probabilities: [0.1, 0.2, 0.7]}\n"
                                           "  shared_risks: [{name: flood, failure: 0.2, links: [direct], nodes: [b]}]",
                                       {"model.link_failure=0", "estimate.relative_error=0.003"});
    // Only two routes at 1 fall short: 1 + 4 meets the demand.
    const double short_of_it = 0.1 * (1 - 0.9 * 0.9);
    check_estimate(result, 0.2 + 0.8 * short_of_it);
    const Table& cuts = table(result, "cuts");
    CHECK(cuts.rows.at(0)[0] == Cell("risk flood"));
    CHECK_THAT(std::get<std::string>(cuts.rows.at(1)[0]), Contains("direct (a - c) at 1 or less"));
    CHECK(cell(result, "cuts", 1, 2) == Approx(0.01));
    CHECK(cell(result, "risks", 0, 1) == Approx(0.2 / (0.2 + 0.8 * short_of_it)).margin(0.01));
    CHECK(fact(result, "greatest_flow") == Cell(12.0));
    CHECK(result.drawings.at(0).links.at(2).label == "binding R1");
    CHECK_THAT(result.drawings.at(0).note, Contains("R1 flood"));
}

TEST_CASE("A file's capacities, lengths and names are read only when they are called for") {
    const Folder folder;
    folder.write("g.csv", "from,to,name,capacity,length,km\na,b,x,5,1,7\nb,c,y,,oops,7\na,c,z,5,1,20\n");
    const auto file =
        folder.write("s.yaml", "model: {type: network, graph: g.csv, link_failure: 0.1, terminals: [a, c]}");
    check_estimate(run_file(file), 0.1 * 0.19);
    check_estimate(run_file(file, {"model.max_length=14", "model.link_length=km"}), 0.19);
    check_estimate(run_file(file, {"model.max_length=1", "model.link_length=hops"}), 0.1);
    check_estimate(run_file(file, {"model.demand=7", "model.link_capacity=2"}), 1 - 0.9 * 0.9 * 0.9);
    check_estimate(run_file(file, {"model.shared_risks=[{failure: 0.5, links: [x, z]}]", "model.extra_links=[[c, a]]"}),
                   0.1 * (0.5 + 0.5 * 0.019));
    CHECK_THROWS_WITH(run_file(file, {"model.demand=7"}), Contains("g.csv:3") && Contains("has no capacity"));
    CHECK_THROWS_WITH(run_file(file, {"model.max_length=7"}), Contains("g.csv:3") && Contains("oops"));
}

TEST_CASE("A limit is met by an equal value, and one that cannot be met is explained") {
    check_estimate(run_scenario(triangle, {"model.link_capacity=0.15", "model.demand=0.30000000001"}),
                   1 - std::pow(0.99, 3));
    const Result unmet = run_scenario(triangle, {"model.link_capacity=10", "model.demand=25"});
    CHECK(unmet.estimate == 1.0);
    CHECK_THAT(unmet.warnings.at(0), Contains("the greatest flow is 20"));
    CHECK_THAT(run_scenario(triangle, {"model.link_length=3", "model.max_length=2"}).warnings.at(0),
               Contains("a length of 3"));
}

TEST_CASE("Mistakes in risks, limits and budgets are refused") {
    const auto [keys, message] = GENERATE(Catch::Generators::table<std::string, std::string>({
        {"  shared_risks: [{failure: 0.1, links: [dirct]}]", "did you mean 'direct'"},
        {"  shared_risks: [{failure: 0.1, links: [a, b]}]", "links: [[a, b]]"},
        {"  shared_risks: [{failure: 0.1, links: [[a, a]]}]", "no link between"},
        {"  shared_risks: [{failure: 0.1, nodes: [z]}]", "'z'"},
        {"  shared_risks: [{failure: 0.1}]", "needs members"},
        {"  extra_links: [[a, z]]", "'z'"},
        {"  demand: 0", "demand"},
        {"  demand: 1", "gives no link_capacity"},
        {"  demand: 1\n  link_capacity: {distribution: normal, mean: 1, sd: 1}", "categorical"},
        {"    - {from: a, to: b, length: 2}\n  max_length: 4", "has no length"},
        {"    - {from: a, to: b, cost: -2}", "cost"},
        {"optimize: {budget: 5}", "nothing is for sale"},
    }));
    CHECK_THAT(refusal(triangle + keys), Contains("scenario.yaml:") && Contains(message));
    CHECK_THAT(refusal(triangle, {"model.terminals=all", "model.max_length=2"}), Contains("list of terminals"));
}

TEST_CASE("The links bought are affordable, have the stated value, and are the best of all sets") {
    Stream stream(4);
    for (int trial = 0; trial < 25; ++trial) {
        Network network = random_network(stream);
        for (Network::Link& link : network.links) link.one_way = false;
        add_service(network, stream);
        std::vector<double> costs(5);
        for (double& cost : costs) cost = static_cast<double>(stream.below(6));
        constexpr double budget = 6;
        const auto value_and_cost = [&](std::size_t set) {
            Network built = network;
            double spent = 0;
            for (std::size_t link = 0; link < costs.size(); ++link) {
                if (((set >> link) & 1) != 0) spent += costs[link];
                if (((set >> link) & 1) == 0) built.links[link].failure = 1;
            }
            return std::pair(spent <= budget ? enumerate(built).failure : HUGE_VAL, spent);
        };
        const std::string scenario = scenario_of(network, costs) + fmt::format("optimize: {{budget: {}}}", budget);
        CAPTURE(scenario);
        const Result result = run_scenario(scenario);
        std::size_t bought = 0;
        for (const Cell& position : std::get<std::vector<Cell>>(result.best.at(0).second))
            bought |= std::size_t{1} << static_cast<std::size_t>(std::get<double>(position) - 1);
        const auto [value, cost] = value_and_cost(bought);
        CHECK(std::abs(*result.best_value - value) <= 4 * result.std_error + 1e-9 * value);
        CHECK(fact(result, "cost") == Cell(cost));
        CHECK(result.trusted == (value < 1 - 1e-9));
        if (result.trusted)
            CHECK(std::get<double>(fact(result, "without_buying")) == Approx(value_and_cost(0).first).epsilon(0.02));
        for (std::size_t set = 0; set < 32; ++set) CHECK(value <= 1.03 * value_and_cost(set).first);
    }
}

TEST_CASE("Positions count loops, and the drawing marks what was bought") {
    const Result result = run_scenario(
        triangle +
        "    - [b, b]\n  extra_links: [{from: a, to: b, cost: 2}, {from: c, to: a, cost: 3}]\noptimize: {budget: 4}");
    CHECK(result.best.at(0).second == BestEntry(std::vector<Cell>{6.0}));
    CHECK(std::get<double>(fact(result, "gain")) == Approx(100));
    CHECK(table(result, "bought").rows == std::vector<std::vector<Cell>>{{"c - a", 6.0, 3.0}});
    CHECK(result.drawings.at(0).links.back().label == "bought");
}
