#include <fmt/core.h>

#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/weibull.hpp>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <catch2/catch.hpp>
#include <cmath>

#include "support/scenarios.hpp"

using namespace rarely;
using namespace rarely::test;
using Catch::Contains;

namespace {

const std::vector<std::string> sampled{"estimate.exact=false", "estimate.relative_error=0.02"};

std::string system_of(const std::string& components, const std::string& gates, const std::string& rest) {
    return fmt::format("model: {{type: system, components: {{{}}}, gates: {{{}}}, top: top, {}}}", components, gates,
                       rest);
}

double by(double hazard) { return -std::expm1(-hazard); }

/// P(the sum of two exponential times is at most 1).
double two_stages(double first, double second) {
    return first == second ? by(first) - first * std::exp(-first)
                           : (second * by(first) - first * by(second)) / (second - first);
}

template <class Function>
double integral(const Function& function, double end) {
    return boost::math::quadrature::gauss_kronrod<double, 31>::integrate(function, 0, end, 12, 1e-11);
}

/// Components with repairs, in gates of all kinds.
std::string random_system(Stream& stream, const std::string& question) {
    std::string components = "spare: {failure_rate: 1e-4, repair_rate: 0.2, dormancy: 0.3}";
    std::size_t count = 0;
    const auto component = [&] {
        const double failure = std::pow(10, -5 + 2 * stream.uniform());
        const double repair = std::pow(10, -1.5 + 1.5 * stream.uniform());
        components += fmt::format(", c{}: {{failure_rate: {}, repair_rate: {}{}}}", count, failure, repair,
                                  count % 2 == 0 ? ", crew: all" : "");
        return fmt::format("c{}", count++);
    };
    std::string gates = fmt::format("a: {{spare: [{}, spare]}}", component());
    for (const char* name : {"b", "c"}) {
        const std::size_t kind = stream.below(3);
        const std::string first = component();
        gates += fmt::format(", {}: {{{}: [{}, {}]}}", name, std::array{"spare", "and", "priority_and"}[kind], first,
                             kind == 0 ? "spare" : component());
    }
    return system_of(components, fmt::format("{}, top: {{at_least: {}, of: [a, b, c]}}", gates, 1 + stream.below(2)),
                     "crews: {all: 1}, " + question);
}

}  // namespace

TEST_CASE("Each rule of a system gives its closed form, solved and sampled") {
    const std::string pair = "p: {failure_rate: 1e-4, repair_rate: 0.1, count: 2";
    const double load = 1e-3;
    const std::vector<std::pair<std::string, double>> cases{
        {system_of("a: {failure_rate: 1e-3}, b: {failure_rate: 2e-3}", "top: {spare: [a, b]}", "mission: 1"),
         two_stages(1e-3, 2e-3)},
        {system_of("p: {failure_rate: 1e-3, count: 2, dormancy: 0.25}", "top: {spare: [p]}", "mission: 1"),
         two_stages(1.25e-3, 1e-3)},
        {system_of("a: {failure_rate: 1e-3}, b: {failure_rate: 1e-3}, s: {failure_rate: 1e-3}",
                   "x: {spare: [a, s]}, y: {spare: [b, s]}, top: {or: [x, y]}", "mission: 1"),
         two_stages(2e-3, 2e-3)},
        {system_of("a: {failure_rate: 1e-3}, b: {failure_rate: 0.5}", "top: {priority_and: [a, b]}", "mission: 1"),
         by(0.5) - 0.5 / 0.501 * by(0.501)},
        {system_of("a: {probability: 1e-3}, b: {probability: 1e-4}, t: {probability: 1e-5}", "top: {and: [a, b]}",
                   "dependencies: [{trigger: t, fails: [b]}]"),
         1e-3 * (1.1e-4 - 1e-9)},
        {system_of("p: {failure_rate: 1e-3, count: 2}", "top: {and: [p]}",
                   "mission: 1, common_causes: [{of: [p], beta: 0.001}]"),
         by(1e-6) + std::exp(-1e-6) * std::pow(by(0.999e-3), 2)},
        {system_of(pair + "}", "top: {and: [p]}", "measure: mttf"), (3e-4 + 0.1) / 2e-8},
        {system_of(pair + "}", "top: {and: [p]}", "measure: unavailability"), std::pow(load / (1 + load), 2)},
        {system_of(pair + ", crew: one}", "top: {and: [p]}", "crews: {one: 1}, measure: unavailability"),
         2 * load * load / (1 + 2 * load + 2 * load * load)},
        {system_of("a: {life: {distribution: weibull, shape: 2, scale: 1000}, repair: 3}", "top: {or: [a]}",
                   "measure: unavailability"),
         3 / (3 + 1000 * std::tgamma(1.5))},
        {system_of("a: {probability: 0.1}, b: {probability: 0.3}, c: {probability: 0.6}",
                   "x: {xor: [a, b]}, up: {not: c}, top: {and: [x, up]}", ""),
         0.34 * 0.4}};
    for (const auto& [yaml, truth] : cases) {
        CAPTURE(yaml);
        const Result solved = run_scenario(yaml);
        CHECK(solved.exact);
        CHECK(solved.estimate.value() == Approx(truth).epsilon(1e-8));
        check_estimate(run_scenario(yaml, sampled), truth);
    }
}

TEST_CASE("Repairs and lives of any law are sampled to their integrals") {
    const auto mean_life = [](double second_fails) { return 1 / (2e-4 * second_fails) + 1e4; };
    const auto pair = [](const std::string& repair) {
        return system_of("p: {failure_rate: 1e-4, count: 2, repair: " + repair + "}", "top: {and: [p]}",
                         "measure: mttf");
    };
    check_estimate(run_scenario(pair("5")), mean_life(by(5e-4)));
    const boost::math::lognormal repair(0, 1.5);
    check_estimate(run_scenario(pair("{distribution: lognormal, log_mean: 0, log_sd: 1.5}")),
                   mean_life(integral(
                       [&](double log) {
                           return by(1e-4 * std::exp(log - 12)) * pdf(repair, std::exp(log - 12)) * std::exp(log - 12);
                       },
                       26)));
    const boost::math::weibull life(2, 100);
    check_estimate(run_scenario(system_of("p: {life: {distribution: weibull, shape: 2, scale: 100}, count: 2}",
                                          "top: {spare: [p]}", "mission: 1")),
                   integral([&](double time) { return pdf(life, time) * cdf(life, 1 - time); }, 1));
}

TEST_CASE("The chain and the steered sampler agree on random systems") {
    Stream stream(17);
    for (int i = 0; i < 12; ++i) {
        const std::string yaml =
            random_system(stream, std::array{"mission: 500", "measure: mttf", "measure: unavailability"}[i % 3]);
        CAPTURE(yaml);
        const Result result = run_scenario(yaml, {"estimate.exact=false", "estimate.relative_error=0.03"});
        check_estimate(result, run_scenario(yaml).estimate.value());
    }
}

TEST_CASE("A chain that is cut off gives bounds round the answer") {
    // With a repairer for each, the crew changes nothing, but it ties 2^24 states together.
    std::string components;
    std::string names;
    double none_down = 1;
    double one_down = 0;
    for (int i = 1; i <= 24; ++i) {
        components += fmt::format("c{}: {{failure_rate: {}e-5, repair_rate: 1, crew: all}}, ", i, i);
        names += fmt::format("c{}, ", i);
        none_down /= 1 + i * 1e-5;
        one_down += i * 1e-5;
    }
    const Result result = run_scenario(
        system_of(components, "top: {at_least: 2, of: [" + names + "]}", "crews: {all: 23}, measure: unavailability"));
    CHECK(result.method == "bounds");
    CHECK(result.interval->low <= 1 - none_down * (1 + one_down));
    CHECK(result.interval->high >= 1 - none_down * (1 + one_down));
}

TEST_CASE("Cut sets, importances and the curve of a mission are right") {
    const std::string yaml = system_of("a: {failure_rate: 1e-3}, b: {failure_rate: 2e-3}, c: {probability: 1e-4}",
                                       "both: {and: [a, b]}, top: {or: [both, c]}", "mission: 10");
    const auto truth = [](double time) { return 1e-4 + (1 - 1e-4) * by(1e-3 * time) * by(2e-3 * time); };
    const Result result = run_scenario(yaml);
    CHECK(std::get<std::string>(table(result, "cuts").rows[0][0]) == "a; b");
    CHECK(cell(result, "cuts", 0, 2) == Approx(by(0.01) * by(0.02)));
    CHECK(cell(result, "cuts", 1, 3) == Approx(1e-4 / truth(10)));
    CHECK(cell(result, "components", 0, 1) == Approx(0.01 * std::exp(-0.01) * by(0.02) / truth(10)).margin(2e-4));
    const Series& curve = result.charts.at(0).series.at(0);
    for (std::size_t i = 0; i < curve.x.size(); ++i) CHECK(curve.y[i] == Approx(truth(curve.x[i])));

    // Two must fail within a repair, so the rate of failure grows with the product of their rates.
    const std::string repaired = system_of(
        "a: {failure_rate: 1e-5, repair_rate: 1}, b: {failure_rate: 1e-5, repair_rate: 1}, c: {failure_rate: 2e-10}",
        "both: {and: [a, b]}, top: {or: [both, c]}", "mission: 1000");
    for (const bool exact : {true, false}) {
        const Result own = run_scenario(repaired, {fmt::format("estimate.exact={}", exact)});
        for (std::size_t row = 0; row < 3; ++row)
            CHECK(cell(own, "components", row, 1) == Approx(0.5).margin(exact ? 0.002 : 0.05));
    }
}

TEST_CASE("A system is not trusted where the sampler has no cycles to go by") {
    const Result busy = run_scenario(
        system_of("p: {failure_rate: 0.2, repair_rate: 1, count: 60}", "top: {at_least: 35, of: [p]}", "mission: 100"),
        sampled);
    CHECK_FALSE(busy.trusted);
    const Result aged =
        run_scenario(system_of("p: {life: {distribution: weibull, shape: 3, scale: 1e6}, repair: 1, count: 2}",
                               "top: {and: [p]}", "measure: mttf"));
    CHECK_FALSE(aged.trusted);
}

TEST_CASE("A sampled system has the same digits on any count of threads") {
    Stream stream(3);
    const std::string yaml = random_system(stream, "mission: 100");
    CHECK(run_scenario(yaml, sampled, 1).estimate == run_scenario(yaml, sampled, 3).estimate);
}

TEST_CASE("A system that makes no sense is refused with its cause") {
    const std::string two = "a: {failure_rate: 1}, b: {failure_rate: 1}";
    for (const auto& [yaml, cause] : std::vector<std::pair<std::string, std::string>>{
             {system_of(two, "top: {and: [a, b]}", ""), "needs a 'mission'"},
             {system_of(two, "top: {and: [a, bb]}", "mission: 1"), "no component or gate 'bb'"},
             {system_of(two, "top: {and: [a, a]}", "mission: 1"), "listed twice"},
             {system_of(two, "x: {or: [top, b]}, top: {and: [a, x]}", "mission: 1"), "cycle"},
             {system_of(two, "a: {or: [b]}, top: {and: [a, b]}", "mission: 1"), "used twice"},
             {system_of(two, "top: {xor: [a, b]}", "mission: 1"), "probability"},
             {system_of(two, "top: {and: [a, b]}", "measure: unavailability"), "needs a repair"},
             {system_of(two, "top: {and: [a, b]}", "measure: mttf, mission: 1"), "unreliability alone"},
             {system_of(two, "top: {priority_and: [a, b]}", "measure: mttf"), "sure"},
             {system_of("a: {failure_rate: 1, dormancy: 0.5}", "top: {or: [a]}", "mission: 1"), "dormancy"},
             {system_of("a: {life: {distribution: normal, mean: 1, sd: 1}}", "top: {or: [a]}", "mission: 1"),
              "negative"}})
        CHECK_THAT(refusal(yaml), Contains("scenario.yaml:1") && Contains(cause));
}

TEST_CASE("Many failures within a mission that is shorter than a repair are not lost") {
    const std::string yaml = system_of(
        "slow: {failure_rate: 6e-4, repair_rate: 0.01, crew: one}, backup: {failure_rate: 3e-6, repair_rate: 0.4, "
        "crew: one}, "
        "p: {failure_rate: 2e-4, repair_rate: 0.08, crew: one, count: 4}",
        "first: {spare: [slow, backup]}, then: {and: [p]}, top: {priority_and: [first, then]}",
        "crews: {one: 1}, mission: 40");
    check_estimate(run_scenario(yaml, sampled), run_scenario(yaml).estimate.value());
}

TEST_CASE("A cold spare that was lost in an earlier repair of its primary is not missed") {
    const std::string yaml = system_of(
        "a: {failure_rate: 1e-3, repair_rate: 0.05}, b: {failure_rate: 8e-4}, primary: {failure_rate: 6e-4, "
        "repair_rate: 1.2}, cold: {failure_rate: 2.5e-5}",
        "first: {priority_and: [a, b]}, second: {spare: [primary, cold]}, top: {and: [first, second]}",
        "mission: 1000");
    const Result result = run_scenario(yaml, sampled);
    const double truth = run_scenario(yaml).estimate.value();
    check_estimate(result, truth);
    CHECK(result.audits.back().estimate == Approx(truth));
}
