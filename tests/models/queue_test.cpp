#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <cmath>

#include "support/scenarios.hpp"

using namespace rarely;
using namespace rarely::test;
using Catch::Contains;

namespace {

std::string poisson(double rate) { return fmt::format("{{distribution: exponential, rate: {}}}", rate); }

std::string queue(const std::string& interarrival, const std::string& service, double wait) {
    return fmt::format("model: {{type: queue, interarrival: {}, service: {}, wait_exceeds: {}}}", interarrival, service,
                       wait);
}

std::string station(double arrivals, int servers, int level) {
    return fmt::format(
        "model: {{type: queueing_network, stations: {{a: {{arrival_rate: {}, service_rate: 1, servers: {}}}}}, "
        "overflow: {{of: total, level: {}}}}}",
        arrivals, servers, level);
}

/// The gambler's ruin of a birth-and-death chain.
double overflow_of_station(double arrivals, int servers, int level) {
    double sum = 1;
    double term = 1;
    for (int count = 1; count < level; ++count) sum += term *= std::min(count, servers) / arrivals;
    return 1 / sum;
}

/// Two stations in tandem, with arrivals at rate 1; a share of the second's customers go back to the first.
struct Tandem {
    double first;
    double second;
    double back;
    std::string watched;
    int level;

    std::string scenario() const {
        return fmt::format(
            "model: {{type: queueing_network, stations: {{a: {{arrival_rate: 1, service_rate: {}, routing: {{b: 1}}}}, "
            "b: {{service_rate: {}, routing: {{a: {}}}}}}}, "
            "overflow: {{of: {}, level: {}}}}}",
            first, second, back, watched, level);
    }

    /// Gauss-Seidel on the chain, with the first queue cut off far beyond where it matters.
    double overflow() const {
        const int most = watched == "total" ? level : 90;
        std::vector chance(most + 2, std::vector<double>(level + 1, 1));
        const auto over = [&](int a, int b) { return (watched == "total" ? a + b : b) >= level; };
        for (int a = 0; a <= most; ++a) {
            for (int b = 0; b <= level; ++b) chance[a][b] = over(a, b) ? 1 : 0;
        }
        for (int sweep = 0; sweep < 4000; ++sweep) {
            for (int a = most; a >= 0; --a) {
                for (int b = level - 1; b >= (a == 0 ? 1 : 0); --b) {
                    if (over(a, b)) continue;
                    const int more = std::min(a + 1, most);
                    const double onward = (a > 0 ? first * chance[a - 1][b + 1] : 0) +
                                          (b > 0 ? second * std::lerp(chance[a][b - 1], chance[more][b - 1], back) : 0);
                    chance[a][b] = (chance[more][b] + onward) / (1 + (a > 0 ? first : 0) + (b > 0 ? second : 0));
                }
            }
        }
        return chance[1][0];
    }
};

}  // namespace

TEST_CASE("A light tail at a low load is not taken for a heavy one") {
    // In a D/M/1 queue with service at rate 1, P(wait > w) = s exp(-(1 - s) w), where s = exp(-(1 - s) gap).
    const double gap = GENERATE(4, 14);
    double root = 0;
    for (int i = 0; i < 100; ++i) root = std::exp(-(1 - root) * gap);
    const Result result = run_scenario(queue(fmt::format("{}", gap), poisson(1), 15), {"estimate.relative_error=0.03"});
    check_estimate(result, root * std::exp(-(1 - root) * 15));
    CHECK(result.method == "tilted_walk");
}

TEST_CASE("Every method is right on the M/M/1 wait") {
    const std::string method = GENERATE("auto", "crude", "ce", "splitting");
    const double wait = method == "crude" ? 6 : 20;
    const Result result = run_scenario(queue(poisson(0.5), poisson(1), wait),
                                       {"estimate.method=" + method, "estimate.relative_error=0.04"});
    check_estimate(result, 0.5 * std::exp(-0.5 * wait));
    if (method == "auto") CHECK(std::get<double>(fact(result, "learnt_tilt")) == Approx(0.5).margin(0.05));
}

TEST_CASE("The wait is right for other light-tailed laws") {
    // For GI/M/1 the tail is s exp(-(1 - s) x), where s is the arrivals' Laplace transform at 1 - s.
    const auto tail = [](const std::function<double(double)>& transform, double wait) {
        double s = 0;
        for (int i = 0; i < 5000; ++i) s = transform(1 - s);
        return s * std::exp(-(1 - s) * wait);
    };
    check_estimate(run_scenario(queue("1.25", poisson(1), 50)), tail([](double t) { return std::exp(-1.25 * t); }, 50));
    check_estimate(run_scenario(queue("{distribution: uniform, min: 0, max: 3}", poisson(1), 40)),
                   tail([](double t) { return -std::expm1(-3 * t) / (3 * t); }, 40));
    // Steps of +1 and -1 must pass 10, not merely reach it.
    check_estimate(
        run_scenario(queue("1.1", "{distribution: categorical, values: [0.1, 2.1], probabilities: [0.7, 0.3]}", 10)),
        std::pow(3.0 / 7, 11));
    CHECK(run_scenario(queue("2", "1", 0)).exact);
}

TEST_CASE("Heavy-tailed service is right with Poisson arrivals and with others") {
    // The Pollaczek-Khinchine equation, solved numerically. A gamma law this near to exponential changes no digit
    // tested.
    const std::string arrivals =
        GENERATE(poisson(0.5), std::string("{distribution: gamma, shape: 1.0000001, rate: 0.5}"));
    const std::string scenario = queue(arrivals, "{distribution: weibull, shape: 0.5, scale: 0.5}", 250);
    check_estimate(run_scenario(scenario, {"estimate.relative_error=0.02"}), 6.786007e-9);
    check_estimate(run_scenario(scenario, {"estimate.relative_error=0.02", "estimate.exact=false"}), 6.786007e-9);
    CHECK_FALSE(run_scenario(scenario, {"estimate.method=ce"}).trusted);
}

TEST_CASE("A mild lognormal tail behind regular arrivals is solved on a lattice") {
    // Plain simulation can reach this one.
    const std::string scenario =
        queue("{distribution: uniform, min: 0, max: 3}", "{distribution: lognormal, mean: 1, sd: 0.8}", 6);
    const Result solved = run_scenario(scenario);
    CHECK(solved.method == "lattice");
    check_estimate(run_scenario(scenario, {"estimate.method=crude", "estimate.relative_error=0.02"}), *solved.estimate);
}

TEST_CASE("One station is right when overflow is rare, common, or certain but for an early end") {
    const auto [arrivals, servers, level] = GENERATE(table<double, int, int>({{0.4, 1, 30},
                                                                              {0.5, 1, 3},
                                                                              {0.9, 1, 170},
                                                                              {2.6, 3, 140},
                                                                              {1, 1, 20},
                                                                              {1.2, 1, 400},
                                                                              {40, 50, 150},
                                                                              {40, 50, 215},
                                                                              {40, 50, 300},
                                                                              {14, 20, 52}}));
    CAPTURE(arrivals, servers, level);
    check_estimate(run_scenario(station(arrivals, servers, level), {"estimate.relative_error=0.02"}),
                   overflow_of_station(arrivals, servers, level));
}

TEST_CASE("Two stations agree with their Markov chain") {
    const Tandem tandem = GENERATE(values<Tandem>({{4.5, 4.5, 0, "total", 30},
                                                   {5, 4, 0.2, "total", 20},
                                                   {2, 3, 0, "b", 15},
                                                   {4, 2.5, 0.1, "b", 25},
                                                   {0.7, 2, 0, "b", 4}}));
    CAPTURE(tandem.scenario());
    const Result result = run_scenario(tandem.scenario());
    check_estimate(result, tandem.overflow());
    if (tandem.first < 1) CHECK_THAT(result.warnings.at(0), Contains("load of a is 1.43"));
}

TEST_CASE("A tandem is right under heavy loads, and with a station that is nearly always idle") {
    // The first is from the absorbing Markov chain.
    check_estimate(run_scenario(Tandem{1 / 0.9, 0.98 / 0.9, 0, "total", 200}.scenario()), 1.744394e-7);
    const Tandem idle{2, 60, 0, "total", 6};
    const Result result = run_scenario(idle.scenario());
    check_estimate(result, idle.overflow());
    CHECK(cell(result, "times", 0, 1) == Approx(0.5));
    CHECK(cell(result, "times", 1, 3) == Approx(59.0 / 60));
    CHECK(cell(result, "times", 1, 4) == Approx(1.0 / 59));
}

TEST_CASE("Splitting and the textbook method work on a network, the equal tandem included") {
    const Tandem mild{4, 2.5, 0.1, "b", 12};
    check_estimate(run_scenario(mild.scenario(), {"estimate.method=splitting", "estimate.relative_error=0.05"}),
                   mild.overflow());
    check_estimate(run_scenario(station(0.4, 1, 25), {"estimate.method=ce"}), overflow_of_station(0.4, 1, 25));
    const Tandem trap{4.5, 4.5, 0, "total", 30};
    const Result equal = run_scenario(trap.scenario(), {"estimate.method=ce", "estimate.relative_error=0.03"});
    check_estimate(equal, trap.overflow());
    CHECK(fact(equal, "bottleneck") == Cell("a, b"));
}

TEST_CASE("Queues that make no sense are refused") {
    CHECK_THAT(refusal(queue(poisson(1), "1", 5)), Contains("a load of 1 or more has no steady state"));
    CHECK_THAT(refusal(queue(poisson(1), "{distribution: pareto, shape: 0.9, scale: 0.1}", 5)),
               Contains("no steady state"));
    const std::string tandem = Tandem{2, 2, 0, "total", 9}.scenario();
    CHECK_THAT(refusal(tandem, {"model.stations.a.routing.a=0.2"}), Contains("sum to 1.2"));
    CHECK_THAT(refusal(tandem, {"model.stations.b.routing.c=0.2"}), Contains("there is no station 'c'"));
    CHECK_THAT(refusal(tandem, {"model.stations.b.routing.a=1"}), Contains("can never leave"));
    CHECK_THAT(refusal(tandem, {"model.stations.a.arrival_rate=-1"}), Contains("cannot be negative"));
}
