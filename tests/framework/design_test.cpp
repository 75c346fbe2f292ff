#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <cmath>
#include <nlohmann/json.hpp>

#include "numeric/normal.hpp"
#include "study/design/local_model.hpp"
#include "support/program.hpp"

using namespace rarely;
using namespace rarely::test;
using Catch::Contains;

namespace {

std::string design(const std::string& model, const std::string& variables, const std::string& rest) {
    return fmt::format("model: {{{}}}\ndesign: {{variables: {{{}}},\n  {}}}\n", model, variables, rest);
}

std::string formula_model(const std::string& event) {
    return "type: formula, inputs: {a: 1, b: 1, x: {distribution: normal, mean: 0, sd: 1, count: 2}}, " + event;
}

std::string variable(const std::string& name, const std::string& range) {
    return fmt::format("{0}: {{sets: model.inputs.{0}, {1}}}, ", name, range);
}

const std::string quantile_design = design(formula_model("event: 'x[1] >= a'"), variable("a", "min: 0, max: 12"),
                                           "minimize: a, constraints: ['estimate <= 1e-9']");
const std::string two_members = design(formula_model("event: 'x[1] >= a or x[2] >= b'"),
                                       variable("a", "min: 0, max: 12") + variable("b", "min: 0, max: 12"),
                                       "minimize: a + 3 * b, constraints: ['estimate <= 1e-7']");

double best(const Result& result, std::size_t variable = 0) {
    return std::get<double>(std::get<Cell>(result.best.at(variable).second));
}

/// The true probability may be above the target by chance, but not by one standard error, and is within 5% of it.
void check_meets(const Result& result, double truth, double target) {
    check_estimate(result, truth);
    CHECK(result.estimate.value() <= target);
    CHECK(truth <= target + result.std_error);
    CHECK(truth >= 0.95 * target);
}

/// The least a + 3 b with P(Z > a) + P(Z > b) = 1e-7, by a scan.
double cheapest_members(double step) {
    double least = HUGE_VAL;
    for (int i = 0; i * step < 2; ++i) {
        const double a = 5.25 + i * step;
        least = std::min(least, a + 3 * normal_upper_quantile(1e-7 - normal_survival(a)));
    }
    return least;
}

bool warns(const Result& result, const std::string& text) {
    return std::ranges::any_of(result.warnings,
                               [&](const std::string& warning) { return warning.find(text) != std::string::npos; });
}

}  // namespace

TEST_CASE("A local model recovers a quadratic, and knows its error") {
    Stream stream(2);
    const auto truth = [](const Design& at) { return 3 - 40 * at[0] + 7 * at[1] + 25 * at[0] * at[1]; };
    std::vector<LocalModel::Point> points;
    for (int i = 0; i < 40; ++i) {
        const Design at{0.45 + 0.1 * stream.uniform(), 0.45 + 0.1 * stream.uniform()};
        double noise = 0;
        stream.normal({&noise, 1});
        points.push_back({at, {truth(at) + 0.01 * noise, 0.01}});
    }
    const LocalModel model = LocalModel::fitted(points, {0.5, 0.5});
    CHECK(model.error() < 0.01);
    CHECK(std::abs(model.at({0.5, 0.5}) - truth({0.5, 0.5})) < 4 * model.error());
    CHECK(model.slope() == Approx(std::hypot(27.5, 19.5)).epsilon(0.02));
}

TEST_CASE("One real variable ends just inside its target, in a few runs") {
    for (int seed = 1; seed <= 5; ++seed) {
        const Result result = run_scenario(quantile_design, {fmt::format("seed={}", seed)});
        check_meets(result, normal_survival(best(result)), 1e-9);
        CHECK(result.best_value == best(result));
        CHECK(table(result, "designs").rows.size() <= 9);
        CHECK(cell(result, "designs", 0, 2) == result.estimate);
        CHECK(result.charts.at(0).series.at(2).y.at(0) == Approx(1e-9));
    }
}

TEST_CASE("Several variables end at the optimum, with reused samples and with a local model") {
    // The sum hides the modes from the formula, and from the reused samples.
    for (const char* event : {"x[1] >= a or x[2] >= b", "exp(40 * (x[1] - a)) + exp(40 * (x[2] - b)) >= 1"}) {
        const Result result = run_scenario(two_members, {fmt::format("model.event={}", event)});
        check_meets(result, normal_survival(best(result, 0)) + normal_survival(best(result, 1)), 1e-7);
        CHECK(result.best_value.value() == Approx(cheapest_members(1e-3)).margin(0.04));
    }
}

TEST_CASE("Whole, listed and real variables mix") {
    const Result mixed = run_scenario(two_members, {"design.variables.a.integer=true"});
    CHECK(best(mixed, 0) == 6);
    check_meets(mixed, normal_survival(6) + normal_survival(best(mixed, 1)), 1e-7);
    const Result listed = run_scenario(
        two_members,
        {"design.variables.a.integer=true", "design.variables.b={sets: model.inputs.b, values: [7, 4, 5.1, 5.4, 6]}"});
    CHECK((best(listed, 0) == 6 && best(listed, 1) == 5.4));
}

TEST_CASE("A price on the risk, other constraints and other kinds of estimate are heeded") {
    // The slope of the cost, 1 - 1e5 * density(a), is 0.
    const Result priced = run_scenario(quantile_design, {"design.minimize=a + 1e5 * estimate", "design.constraints="});
    CHECK(best(priced) == Approx(std::sqrt(2 * std::log(1e5 / std::sqrt(2 * std::numbers::pi)))).margin(0.04));
    const Result tied = run_scenario(two_members, {"design.constraints=['estimate <= 1e-7', 'b >= a + 1']"});
    check_meets(tied, normal_survival(best(tied, 0)) + normal_survival(best(tied, 1)), 1e-7);
    CHECK(best(tied, 1) - best(tied, 0) == Approx(1.005).margin(0.005));
    const Result mean =
        run_scenario(design(formula_model("expectation: 'a - 20 + x[1]'"), variable("a", "min: 0, max: 15"),
                            "maximize: a, constraints: ['estimate <= -10']"));
    CHECK(best(mean) == Approx(9.7).margin(0.3));
    // Only the middle of the range is safe.
    const Result hump = run_scenario(quantile_design, {"model.event=x[1] >= 7 - 2 * abs(a - 9)"});
    check_meets(hump, normal_survival(7 - 2 * (9 - best(hump))), 1e-9);
}

TEST_CASE("Designs set the keys of queues, systems, networks and lines") {
    const std::string queue =
        "type: queue, interarrival: {distribution: exponential, rate: 0.5}, service: {distribution: exponential, rate: "
        "1}";
    // The loss is 1 / (2^(K + 1) - 1).
    const std::string places = design(queue, "k: {sets: model.capacity, min: 1, max: 100, integer: true}",
                                      "minimize: k, constraints: ['estimate <= 1e-9']");
    for (const char* exact : {"estimate.exact=true", "estimate.exact=false"})
        CHECK(best(run_scenario(places, {exact})) == 29);
    // P(Poisson(1) >= n) is 1.1e-6 for 9, and 1.1e-7 for 10.
    CHECK(best(run_scenario(
              design("type: system, components: {p: {failure_rate: 1}}, gates: {t: {spare: [p]}}, top: t, mission: 1",
                     "n: {sets: model.components.p.count, min: 2, max: 20, integer: true}",
                     "minimize: n, constraints: ['estimate <= 1e-6']"))) == 10);
    const Result links = run_scenario(design("type: network, links: [[a, b], [a, b]], terminals: all",
                                             "q: {sets: model.link_failure, min: 1e-9, max: 0.1}",
                                             "maximize: q, constraints: ['estimate <= 1e-10']"));
    CHECK((best(links) <= 1e-5 && best(links) > 0.9999e-5));
    // Two like machines with b places make (b + 2) / (b + 3).
    CHECK(best(run_scenario(design("type: production_line, machines: [{rate: 1}, {rate: 1}], buffers: [0]",
                                   "b: {sets: 'model.buffers[1]', min: 0, max: 20, integer: true}",
                                   "minimize: b, constraints: ['estimate >= 0.775']"),
                            {"estimate.relative_error=0.003"})) == 2);
    // Rates up to 0.5 are refused. P(wait > 10) = load * exp(-10 * (rate - 0.5)).
    const Result server =
        run_scenario(design(queue + ", wait_exceeds: 10", "r: {sets: model.service.rate, min: 0.1, max: 4}",
                            "minimize: r, constraints: ['estimate <= 1e-6']"));
    check_meets(server, 0.5 / best(server) * std::exp(-10 * (best(server) - 0.5)), 1e-6);
    CHECK_THAT(std::get<std::string>(table(server, "designs").rows.back().back()), Contains("refused"));
}

TEST_CASE("A design says when it misses, ends at a bound, cannot judge, or is cut short") {
    const Result missed = run_scenario(quantile_design, {"design.variables.a.max=5"});
    CHECK((best(missed) == 5 && !missed.target_met && missed.trusted));
    CHECK(warns(missed, fmt::format("{:.3g} times the target", missed.estimate.value() / 1e-9)));
    CHECK(warns(run_scenario(quantile_design, {"design.variables.a.min=7"}), "a ends at its least value"));
    const Result near =
        run_scenario(quantile_design, {"design.variables.a.integer=true",
                                       "model.event=x[1] + 0.1 * x[1]^3 + x[2]^2 / 1e3 >= a + 0.1 * a^3",
                                       "design.constraints=['estimate <= 9.87e-10']"});
    CHECK((best(near) == 7 && warns(near, "a = 6 would be better")));
    const Result cut = run_scenario(two_members, {"estimate.max_evaluations=2e4"});
    CHECK((!cut.target_met && warns(cut, "cut short") && cut.evaluations <= 2e4));
}

TEST_CASE("A design that makes no sense is refused with its line") {
    for (const auto& [setting, cause] : std::vector<std::pair<std::string, std::string>>{
             {"design.variables.a.sets=model.nothing", "unknown key"},
             {"design.variables.a.sets=seed", "under 'model'"},
             {"design.variables.b={sets: model.inputs, min: 0, max: 1}", "already set by 'a'"},
             {"design.variables.estimate={sets: model.inputs.b, min: 0, max: 1}", "another name"},
             {"design.variables.a.count=2", "unknown key"},
             {"design.variables.a.max=-1", "at least 'min'"},
             {"design.constraints=['a >= 1']", "uses 'estimate'"},
             {"design.constraints=['estimate == 1']", "not '=='"},
             {"optimize.method=ce", "not both"},
             {"model.event=x[1] >= c", "'c'"}})
        CHECK_THAT(refusal(quantile_design, {setting}), Contains(cause));
    CHECK_THAT(refusal(design(formula_model("event: 'x[1] >= a'"), "a: {sets: model.level, min: 0, max: 1}",
                              "minimize: estimate")),
               Contains("scenario.yaml:2"));
    CHECK(refusal(quantile_design, {"design="}) == "accepted");
}

TEST_CASE("A design has the same digits on any threads, after a checkpoint, and under a sweep") {
    const Folder folder;
    folder.write("s.yaml", two_members);
    const auto digits = [&](const std::string& command) {
        const auto result = nlohmann::json::parse(shell(folder, command + " --json -").out);
        const auto& run = result.contains("runs") ? result["runs"][1] : result;
        return nlohmann::json{run["best"], run["estimate"], run["evaluations"]};
    };
    const auto plain = digits("$RARELY run s.yaml --threads 1");
    for (int pass = 0; pass < 2; ++pass) CHECK(digits("$RARELY run s.yaml --threads 3 --checkpoint c") == plain);
    CHECK(digits("$RARELY run s.yaml --set 'sweep={design.minimize: [a + b, a + 3 * b]}'") == plain);
#ifdef RARELY_MPIEXEC
    CHECK(digits("OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 " RARELY_MPIEXEC
                 " -n 2 --oversubscribe $RARELY run s.yaml --threads 1") == plain);
#endif
    CHECK_THAT(shell(folder, "$RARELY run s.yaml --quiet").out, Catch::StartsWith("With a = 5."));
}
