#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <cmath>
#include <numeric>

#include "queueing/chain.hpp"
#include "queueing/coupling.hpp"
#include "support/known.hpp"
#include "support/scenarios.hpp"

using namespace rarely;
using namespace rarely::test;
using Catch::Contains;

namespace {

const std::string exponential = "{distribution: exponential, rate: 1}";

std::string queue(const std::string& keys) { return "model: {type: queue, " + keys + "}"; }

std::string poisson_queue(double rate, const std::string& keys) {
    return queue(fmt::format("interarrival: {{distribution: exponential, rate: {}}}, {}", rate, keys));
}

std::string network(const std::string& stations, const std::string& keys = "loss: {at: total}") {
    return "model: {type: queueing_network, stations: {" + stations + "}, " + keys + "}";
}

/// The stationary law of the count in M/M/c/K, with service at rate 1.
std::vector<double> counts(double arrivals, int servers, int places) {
    std::vector<double> law{1};
    double sum = 1;
    for (int count = 1; count <= places; ++count)
        sum += law.emplace_back(law.back() * arrivals / std::min(count, servers));
    for (double& chance : law) chance /= sum;
    return law;
}

/// The figures are from Markov chains that another program solved.
std::vector<Known> known_losses() {
    return {
        {"M/M/3/40", poisson_queue(2, "servers: 3, capacity: 40, service: " + exponential), counts(2, 3, 40).back()},
        {"overloaded", poisson_queue(2, "capacity: 9, service: " + exponential), counts(2, 1, 9).back()},
        {"Erlang's formula",
         poisson_queue(0.5, "servers: 5, capacity: 5, service: {distribution: uniform, min: 0, max: 2}"),
         counts(0.5, 5, 5).back()},
        {"Weibull arrivals",
         queue("interarrival: {distribution: weibull, shape: 1.5, scale: 0.55}, servers: 3, capacity: 30, service: " +
               exponential),
         4.033908e-08},
        {"bursts", queue("bursts: {sources: 12, rate: 0.25, mean_on: 12, mean_off: 60}, service: 1, capacity: 80"),
         8.840119e-10},
        {"ties",
         queue("interarrival: 0.3, capacity: 20, service: {distribution: categorical, values: [0.1, 0.2, 0.7], "
               "probabilities: [0.5, 0.3, 0.2]}"),
         1.165027e-05},
        {"a long wait",
         queue("interarrival: {distribution: gamma, shape: 0.5, rate: 1.4}, servers: 4, wait_exceeds: 25, service: " +
               exponential),
         5.028493e-10},
        {"the wait of those admitted",
         poisson_queue(3.3,
                       "service: {distribution: gamma, shape: 2, rate: 2}, servers: 3, capacity: 15, wait_exceeds: 11"),
         1.415670e-10},
        {"two ways to lose",
         network("a: {arrival_rate: 1, service_rate: 2.5, capacity: 25, routing: {b: 1}}, b: {service_rate: 2.5, "
                 "capacity: 25}"),
         1.350623e-10},
        {"a ring that blocks",
         network("a: {arrival_rate: 1, service_rate: 4, capacity: 25, routing: {b: 1}}, b: {service: {distribution: "
                 "gamma, shape: 2, rate: 6}, capacity: 4, routing: {a: 0.3}}",
                 "when_full: block, loss: {at: total}"),
         1.681277e-10},
        {"a fixed time that blocks",
         network(
             "a: {arrival_rate: 1, service_rate: 2.5, capacity: 20, routing: {b: 1}}, b: {service: 0.65, capacity: 8}",
             "when_full: block, loss: {at: total}"),
         7.570583e-09},
        {"services that end together",
         network("a: {arrival_rate: 7, service: 0.1, capacity: 25, routing: {b: 1}}, b: {service: 0.1, capacity: 1, "
                 "routing: {c: 1}}, c: {service: 0.1, capacity: 1}"),
         2.183632e-08},
        {"Burke's theorem",
         network("a: {arrival_rate: 1, service_rate: 2, servers: 3, routing: {b: 1}}, b: {service: 0.6, capacity: 20}"),
         4.448461e-09},
        {"overflow with Erlang times",
         network("a: {interarrival: {distribution: gamma, shape: 2, rate: 2}, service: {distribution: gamma, shape: 2, "
                 "rate: 3.6}, routing: {b: 1}}, b: {service: {distribution: gamma, shape: 2, rate: 3.4}}",
                 "overflow: {level: 25}"),
         1.658582e-10},
    };
}

}  // namespace

TEST_CASE("Losses and waits are right, solved and sampled") {
    const Known known = GENERATE(from_range(known_losses()));
    const bool exact = GENERATE(true, false);
    CAPTURE(known.name, exact);
    const Result result =
        run_scenario(known.scenario, {"estimate.relative_error=0.04", fmt::format("estimate.exact={}", exact)});
    check_estimate(result, known.truth);
    if (!exact) CHECK_FALSE(result.exact);
}

TEST_CASE("The general methods are right on a loss") {
    const std::string method = GENERATE("ce", "splitting", "crude");
    const int places = method == "crude" ? 6 : 18;
    check_estimate(
        run_scenario(poisson_queue(1, fmt::format("servers: 2, capacity: {}, service: {}", places, exponential)),
                     {"estimate.relative_error=0.05", "estimate.method=" + method}),
        counts(1, 2, places).back());
}

TEST_CASE("Sampling agrees with the chain where one long service fills the queue") {
    const std::string scenario =
        poisson_queue(0.5, "service: {distribution: lognormal, mean: 1, sd: 1.5}, capacity: 150");
    check_estimate(run_scenario(scenario, {"estimate.exact=false", "estimate.relative_error=0.04"}),
                   *run_scenario(scenario).estimate);
}

TEST_CASE("Sampling agrees with the chain on random small networks") {
    const int seed = GENERATE(range(0, 8));
    Stream stream(seed);
    std::string stations;
    for (std::size_t i = 0; i < 3; ++i) {
        const std::size_t phases = i == 1 ? 1 + stream.below(2) : 1;
        stations += fmt::format(
            "s{}: {{arrival_rate: {}, service: {{distribution: gamma, shape: {}, rate: {}}}, servers: {}, capacity: "
            "{}, routing: {{s{}: 0.4, s{}: 0.2}}}}, ",
            i, i == 0 ? 0.5 : 0.2 * stream.uniform(), phases, static_cast<double>(phases) * (2 + stream.uniform()),
            1 + stream.below(2), 4 + stream.below(3), (i + 1) % 3, (i + 2 + stream.below(2)) % 3);
    }
    const std::string scenario =
        network(stations, fmt::format("when_full: {}, loss: {{at: total}}", seed % 2 == 0 ? "lose" : "block"));
    CAPTURE(scenario);
    const Result solved = run_scenario(scenario);
    REQUIRE(solved.exact);
    check_estimate(run_scenario(scenario, {"estimate.exact=false", "estimate.relative_error=0.04"}), *solved.estimate);
}

TEST_CASE("A network too large for a table is right") {
    // Only the first station counts, and the stations behind it are too quick and roomy to block it noticeably.
    std::string stations = "s0: {arrival_rate: 0.4, service_rate: 1, capacity: 12, routing: {s1: 1}}";
    for (int i = 1; i < 7; ++i)
        stations += fmt::format(", s{}: {{service_rate: 20, capacity: 12, routing: {{s{}: 1}}}}", i, i + 1);
    const Result result =
        run_scenario(network(stations + ", s7: {service_rate: 20, capacity: 12}"), {"estimate.relative_error=0.05"});
    check_estimate(result, counts(0.4, 1, 12).back());
    CHECK_FALSE(result.exact);
}

TEST_CASE("Coupling agrees with the chain on random small networks") {
    Stream stream(GENERATE(range(0, 12)));
    models::QueueNetwork queues;
    for (std::size_t i = 0; i < 3; ++i) {
        queues.stations.push_back({.name = std::to_string(i),
                                   .interarrival = laws::exponential(0.05 + 0.3 * stream.uniform()),
                                   .service = laws::exponential(1.6 + stream.uniform()),
                                   .servers = 1 + stream.below(3),
                                   .capacity = 3 + stream.below(4),
                                   .routes = {{(i + 1) % 3, 0.4}, {(i + 2 + stream.below(2)) % 3, 0.2}, {3, 0.4}},
                                   .counts_losses = i != 1});
    }
    Run run;
    const std::vector<double> parts = models::solve_chain(queues, run).value();
    check_estimate(models::sample_by_coupling(models::Mechanics(queues), {}, run).value(),
                   std::accumulate(parts.begin(), parts.end(), 0.0));
}

TEST_CASE("A long tandem loses what its stations would alone") {
    // Each passes on a stream that is Poisson but for its losses, and the two that matter are far apart in load.
    std::string stations = "s0: {arrival_rate: 1, service_rate: 2, capacity: 20, routing: {s1: 1}}";
    for (int i = 1; i < 19; ++i)
        stations += fmt::format(", s{}: {{service_rate: 50, capacity: 20, routing: {{s{}: 1}}}}", i, i + 1);
    const Result result =
        run_scenario(network(stations + ", s19: {service_rate: 1.5, capacity: 30}"), {"estimate.relative_error=0.03"});
    CHECK(result.method == "coupling");
    check_estimate(result, counts(0.5, 1, 20).back() + counts(1 / 1.5, 1, 30).back());
}

TEST_CASE("The tables of losses and times agree with closed forms") {
    const std::string apart = network(
        "a: {arrival_rate: 0.5, service_rate: 1, capacity: 10}, b: {arrival_rate: 1, service_rate: 1, servers: 2, "
        "capacity: 12}");
    const Result result =
        run_scenario(apart, {"estimate.relative_error=0.02", GENERATE("estimate.exact=true", "estimate.exact=false")});
    const double at_a = counts(0.5, 1, 10).back() / 3;
    const double at_b = counts(1, 2, 12).back() * 2 / 3;
    check_estimate(result, at_a + at_b);
    const std::size_t row = table(result, "losses").rows[0][0] == Cell("a") ? 0 : 1;
    CHECK(cell(result, "losses", row, 1) == Approx(at_a / (at_a + at_b)).margin(result.exact ? 1e-6 : 0.05));
    CHECK(cell(result, "losses", row, 2) == Approx(at_a).epsilon(result.exact ? 1e-6 : 0.12));
    CHECK(cell(result, "times", 0, 1) == Approx(0.5).margin(0.015));
    CHECK(cell(result, "times", 1, 3) == Approx(0.5).margin(0.015));
    CHECK(cell(result, "times", 1, 4) == Approx(4.0 / 3).margin(0.06));
}

TEST_CASE("A server that holds a finished customer counts as blocked") {
    // The first is always full, so the count past it is uniform on 0 to 2.
    const Result result = run_scenario(network(
        "a: {arrival_rate: 5, service_rate: 1, capacity: 10, routing: {b: 1}}, b: {service_rate: 1, capacity: 1}",
        "when_full: block, loss: {at: a}"));
    check_estimate(result, 1 - 2.0 / 3 / 5);
    CHECK(cell(result, "times", 0, 2) == Approx(1.0 / 3).margin(0.015));
}

TEST_CASE("A loss that cannot happen is an exact zero") {
    const Result result = run_scenario(
        GENERATE(network("a: {arrival_rate: 1, service_rate: 2}"),
                 network("a: {arrival_rate: 1, service_rate: 2, routing: {b: 1}}, b: {service_rate: 2, capacity: 3}",
                         "when_full: block, loss: {at: b}"),
                 queue("interarrival: 0.3, service: 0.3, capacity: 1")));
    CHECK((result.exact && result.estimate == 0.0 && result.warnings.size() == 1));
}

TEST_CASE("Finite queues that make no sense are refused") {
    CHECK_THAT(refusal(poisson_queue(1, "service: 1, servers: 3, capacity: 2")), Contains("capacity"));
    CHECK_THAT(refusal(poisson_queue(1, "service: 0.5")), Contains("'wait_exceeds' is missing"));
    CHECK_THAT(refusal(poisson_queue(3, "service: 1, servers: 3, wait_exceeds: 1")), Contains("no steady state"));
    CHECK_THAT(
        refusal(poisson_queue(1, "service: 1, capacity: 2, bursts: {sources: 1, rate: 1, mean_on: 1, mean_off: 1}")),
        Contains("not both"));
    CHECK_THAT(refusal(network("a: {arrival_rate: 1, service_rate: 2, service: 1}")), Contains("not both"));
    CHECK_THAT(refusal(network("a: {arrival_rate: 3, service_rate: 2, routing: {b: 1}}, b: {service: 1, capacity: 2}")),
               Contains("no steady state"));
    CHECK_THAT(refusal(network("a: {arrival_rate: 1, service: 1, capacity: 2}", "loss: {at: z}")),
               Contains("there is no station 'z'"));
}

TEST_CASE("The sampler meets Erlang's formula where no theorem simplifies the times") {
    const std::string station =
        "{arrival_rate: 0.5, servers: 5, capacity: 5, service: {distribution: lognormal, mean: 1, sd: 1}}";
    const Result result = run_scenario(network("a: " + station + ", b: " + station), {"estimate.relative_error=0.03"});
    CHECK(result.method == "guided");
    check_estimate(result, counts(0.5, 5, 5).back());
}
