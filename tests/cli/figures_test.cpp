// What a report shows besides its headline, against exact answers.
#include <catch2/catch.hpp>
#include <numbers>
#include <sstream>

#include "rarely/report.hpp"
#include "report/wording.hpp"
#include "support/known.hpp"
#include "support/program.hpp"

using namespace rarely;
using namespace rarely::test;
using Catch::Contains;

namespace {

std::string note(const Result& result, const std::string& key) { return std::get<std::string>(fact(result, key)); }

/// The number that follows these words.
double number_after(const std::string& text, const std::string& words) {
    return std::stod(text.substr(text.find(words) + words.size()));
}

const std::string ring =
    "model: {type: network, links: [[a, b], [b, c], [c, a]], link_failure: 1e-3, terminals: [a, b]}\n";

}  // namespace

TEST_CASE("Every point of the threshold curve is within 25% of its closed form, and the curve is monotone") {
    const std::string lives = "x: {distribution: exponential, rate: 1, count: 3}";
    const std::vector<std::pair<std::string, std::function<double(double)>>> cases{
        {formula(normals("x", 4), "sum(x) >= 12"), [](double limit) { return normal_tail(limit / 2); }},
        {formula(normals("x", 2), "exp(x[1] + x[2]) <= 1e-3"),
         [](double limit) { return normal_tail(-std::log(limit) / std::sqrt(2)); }},
        {formula(normals("x", 3), "max(x) >= 5.5"),
         [](double limit) { return 1 - std::pow(1 - normal_tail(limit), 3); }},
        {formula(lives, "sum(x) >= 25"),
         [](double limit) { return std::exp(-limit) * (1 + limit + limit * limit / 2); }}};
    for (const auto& [yaml, truth] : cases) {
        for (int seed = 1; seed <= 4; ++seed) {
            CAPTURE(yaml, seed);
            const Result result = run_scenario(yaml, {"seed=" + std::to_string(seed)});
            const auto chart = std::ranges::find(result.charts, "threshold", &Chart::key);
            REQUIRE(chart != result.charts.end());
            const Series& curve = chart->series.at(0);
            CHECK((std::ranges::is_sorted(curve.x) &&
                   (std::ranges::is_sorted(curve.y) || std::ranges::is_sorted(curve.y, std::greater()))));
            for (std::size_t i = 0; i < curve.x.size(); ++i) {
                CHECK(curve.y[i] == Approx(truth(curve.x[i])).epsilon(0.25));
                CHECK((curve.low.at(i) < curve.y[i] && curve.y[i] <= curve.high.at(i)));
            }
        }
    }
}

TEST_CASE("The inputs' table has the moments of a plane, and no importance for what is not in the event") {
    const Result result = run_scenario(
        formula(normals("a", 1) + ", " + normals("b", 1) + ", " + normals("idle", 1) + ", " + normals("apart", 1),
                "0.8 * a[1] + 0.6 * b[1] >= 5"),
        {"model.correlation=[['a[1]', 'idle[1]', 0.9]]"});
    const double beyond = std::exp(-12.5) / std::sqrt(2 * std::numbers::pi) / normal_tail(5);
    const auto divergence = [&](double weight) {
        const double variance = 1 - weight * weight * beyond * (beyond - 5);
        return (weight * weight * beyond * beyond + variance - 1 - std::log(variance)) / 2;
    };
    CHECK(cell(result, "inputs", 0, 1) == Approx(divergence(0.8) / (divergence(0.8) + divergence(0.6))).margin(0.02));
    CHECK(cell(result, "inputs", 0, 3) == Approx(0.8 * beyond).margin(0.06));
    CHECK((cell(result, "inputs", 2, 1) == 0 && cell(result, "inputs", 3, 1) == 0));
    CHECK(table(result, "design_point").rows.size() == 2);
    CHECK(cell(result, "design_point", 1, 1) == Approx(3).margin(0.01));
    CHECK(std::get<double>(fact(result, "reliability_index")) == Approx(5).margin(0.01));
    CHECK(number_after(note(result, "meaning"), "once in ") == Approx(1 / normal_tail(5)).epsilon(0.06));
}

TEST_CASE("What an answer means in practice follows from the rates and the unit of time") {
    const std::vector<std::string> hours{"report.time_unit=Hours"};
    const Result loss = run_scenario(
        "model: {type: queue, interarrival: {distribution: exponential, rate: 5}, service: {distribution: exponential, "
        "rate: 10}, capacity: 19}",
        hours);
    CHECK(number_after(note(loss, "meaning"), ", or ") == Approx(5 * 8766.0 / ((1 << 20) - 1)).epsilon(0.002));
    // Two servers at a load of a half are idle for a third of the time.
    const Result overflow = run_scenario(
        "model: {type: queueing_network, stations: {a: {arrival_rate: 6, service_rate: 6, servers: 2}}, overflow: "
        "{level: 20}}",
        hours);
    CHECK(number_after(note(overflow, "meaning"), ", or ") ==
          Approx(2 * 8766 * overflow.estimate.value()).epsilon(0.005));
    const Result pump =
        run_scenario("model: {type: system, components: {p: {failure_rate: 0.01}}, top: p, measure: mttf}", hours);
    CHECK(note(pump, "meaning") == "That is 4.17 days.");
    CHECK_THAT(note(run_scenario("model: {type: production_line, machines: [{work: 4}]}", {"report.time_unit=minute"}),
                    "meaning"),
               Contains("every 4 minutes, or 15 an hour"));
    CHECK_THAT(note(run_scenario(ring), "meaning"), Contains("63.1 seconds"));
}

TEST_CASE("A requirement is met only if the whole interval meets it") {
    const std::string plane = formula(normals("x", 1), "x[1] + x[1]^3 >= 68");
    for (const auto& [setting, verdict] : {std::pair{"report.at_most=1e-4", "yes"},
                                           {"report.at_least=1e-4", "no"},
                                           {"report.at_most=3.1671e-5", "undecided"}})
        CHECK(note(run_scenario(plane, {setting, "estimate.confidence=0.9999"}), "requirement_met") == verdict);
    CHECK(note(run_scenario(ring, {"report.at_most=1e-6"}), "requirement") ==
          "The requirement of at most 1e-6 is NOT met, by a factor of 2.");
    CHECK_THAT(refusal(ring, {"report.at_mots=1"}), Contains("did you mean 'at_most'"));
    CHECK(refusal(
              "report: &q 1e-3\ndesign: &ends [a, b]\nmodel: {type: network, links: [[a, b, *q]], terminals: *ends}") ==
          "accepted");
}

TEST_CASE("Constraints show their slack, and tours and assignments their names") {
    const Result best = run_scenario(
        "model: {type: function, variables: {x: {min: 0, max: 9}}, maximize: x, constraints: ['x <= 2', 'x >= 0.5']}");
    CHECK(cell(best, "constraints", 0, 1) == 0);
    CHECK(cell(best, "constraints", 1, 1) == Approx(1.5));
    const Result tour =
        run_scenario("model: {type: tsp, names: [a, b, c], distances: [[0, 1, 9], [9, 0, 2], [3, 9, 0]]}");
    CHECK(table(tour, "legs").rows[1] == std::vector<Cell>{"b", "c", 2.0});
    const Result hall = run_scenario(
        "model: {type: qap, facilities: [p, q], locations: [u, v], flows: [[0, 1], [0, 0]], distances: [[0, 5], [2, "
        "0]]}");
    CHECK(table(hall, "assignment").rows[0] == std::vector<Cell>{"p", "v", 0.5});
}

TEST_CASE("The terminal leads with the answer within its width, and a page says where it came from") {
    const Folder folder;
    folder.write("links.txt", "a b\nb c\nc a\n");
    folder.write("s.yaml", "model: {type: network, graph: links.txt, link_failure: 1e-3, terminals: [a, b]}");
    const Outcome shown =
        shell(folder, "COLUMNS=44 SOURCE_DATE_EPOCH=86400 $RARELY run s.yaml --report r.html --report r.md");
    CHECK_THAT(shown.out, Catch::StartsWith("s\n\nThe probability that a and b"));
    std::istringstream lines(shown.out);
    for (std::string line; std::getline(lines, line);) CHECK(width_of(line) <= 44);
    for (const char* file : {"r.html", "r.md"})
        CHECK_THAT(read_bytes(folder.path() / file),
                   Contains("on 1970-01-02") && Contains(shell(folder, "sha1sum links.txt").out.substr(0, 40)) &&
                       Contains("independently"));
    folder.write("q.yaml",
                 "model: {type: queue, interarrival: 2, service: {distribution: exponential, rate: 1}}\nsweep: "
                 "{model.wait_exceeds: [10, 15, 200]}");
    CHECK_THAT(shell(folder, "COLUMNS=120 $RARELY run q.yaml").out,
               Contains("the probability that a customer waits longer than [model.wait_exceeds]"));
}

TEST_CASE("A program stores a result and makes its reports with the library") {
    const Folder folder;
    const Report report(run_scenario(ring), "A ring");
    for (const char* file : {"r.json", "r.html", "r.md", "r.csv"}) report.write(folder.path() / file);
    const Report again = Report::open(folder.path() / "r.json");
    CHECK((again.size() == 1 && again.result().estimate == report.result().estimate));
    CHECK(again.html() == read_bytes(folder.path() / "r.html"));
    CHECK_THAT(again.summary(), Catch::StartsWith("A ring\n\nThe probability"));
}
