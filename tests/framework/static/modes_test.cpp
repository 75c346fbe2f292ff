#include <catch2/catch.hpp>

#include "rarely/error.hpp"
#include "static/event_search.hpp"
#include "static/explore/mode_groups.hpp"
#include "support/scenarios.hpp"
#include "support/series.hpp"
#include "support/spaces.hpp"

using namespace rarely;
using namespace rarely::test;
using Inputs = std::span<const double>;

namespace {

const std::string wall_or_bolts =
    formula("a: {distribution: normal, mean: 0, sd: 1}, " + normals("x", 12), "min(5.5 - a, 10 * (max(x) + 0.7)) <= 0");
const double wall = normal_tail(5.5);
const double bolts = std::pow(normal_tail(0.7), 12);

double wall_margin(Inputs x) { return 5.5 - x[0]; }
double bolts_margin(Inputs x) { return 10 * (*std::max_element(x.begin() + 1, x.end()) + 0.7); }

/// A row of the table of modes against its exact probability.
void check_mode(const Result& result, std::size_t row, const std::string& name, double probability, double share) {
    const std::vector<Cell>& cells = table(result, "modes").rows.at(row);
    const double tolerance = 4 * std::get<double>(cells[3]) / probability + 1e-9;
    CHECK(cells[0] == Cell(name));
    CHECK(std::get<double>(cells[1]) / probability == Approx(1).margin(tolerance));
    CHECK(std::get<double>(cells[2]) / share == Approx(1).margin(tolerance + 4 * result.std_error / *result.estimate));
}

/// `let` entries y1 to yN, each made from the one before by a pattern with {0} for that and {1} for the step.
std::string recurrence(int steps, const std::string& pattern, std::string& names) {
    std::string text = "  let:\n";
    for (int k = 1; k <= steps; ++k) {
        text += fmt::format("    y{}: '{}'\n", k,
                            fmt::format(fmt::runtime(pattern), k > 1 ? fmt::format("y{}", k - 1) : "0", k));
        names += fmt::format("{}y{}", k > 1 ? ", " : "", k);
    }
    return text;
}

/// The chance that y = max(floor, slope * y + shift + a standard normal) reaches `limit` within some steps, by the
/// midpoint rule on the transition kernel.
double first_passage(int steps, double slope, double shift, double floor, double limit) {
    constexpr std::size_t cells = 500;
    const double width = (limit - floor) / cells;
    // The states are the cells, the floor, and the start.
    const auto mean_after = [&](std::size_t i) {
        return slope * (i < cells ? floor + width * (static_cast<double>(i) + 0.5) : i == cells ? floor : 0) + shift;
    };
    std::vector<double> chances(cells + 2);
    for (int step = 0; step < steps; ++step) {
        std::vector<double> next(chances.size());
        for (std::size_t i = 0; i < next.size(); ++i) {
            next[i] = normal_tail(limit - mean_after(i)) + normal_tail(mean_after(i) - floor) * chances[cells];
            for (std::size_t j = 0; j < cells; ++j) {
                const double gap = floor + width * (static_cast<double>(j) + 0.5) - mean_after(i);
                next[i] += width * std::exp(-gap * gap / 2) / std::sqrt(2 * std::numbers::pi) * chances[j];
            }
        }
        chances = next;
    }
    return chances.back();
}

}  // namespace

TEST_CASE("A mode that another margin hides is found, and the table gives each its probability") {
    const Result result =
        run_scenario(wall_or_bolts, {GENERATE("estimate.relative_error=0.01", "estimate.relative_error=0.1")});
    check_estimate(result, wall + bolts);
    check_mode(result, 0, "10 * (max(x) + 0.7) <= 0", bolts, bolts / (wall + bolts));
    check_mode(result, 1, "5.5 - a <= 0", wall, wall / (wall + bolts));
}

TEST_CASE("The other methods end untrusted where they miss a mode") {
    const std::string method = GENERATE("estimate.method=ce", "estimate.method=splitting");
    CHECK_FALSE(run_scenario(wall_or_bolts, {method, "estimate.relative_error=0.05"}).trusted);
}

TEST_CASE("Random series systems are right at both precisions") {
    for (std::uint64_t seed = 1; seed <= 40; ++seed) {
        const Known problem = random_series_system(seed);
        CAPTURE(problem.scenario);
        const std::string error = seed % 4 == 0 ? "0.01" : "0.1";
        check_estimate(run_scenario(problem.scenario, {"estimate.relative_error=" + error}), problem.truth);
    }
}

TEST_CASE("A library model gives its modes, or is searched as a black box") {
    StaticModel model = normal_model(13, [](Inputs x) { return std::min(wall_margin(x), bolts_margin(x)); });
    check_estimate(estimate(model), wall + bolts);
    model.output = nullptr;
    model.modes.names = {"wall", "bolts"};
    CHECK_THROWS_AS(estimate(model), InputError);
    model.modes.margins = [](Inputs x, std::span<double> margins) {
        margins[0] = wall_margin(x);
        margins[1] = bolts_margin(x);
    };
    const Result result = estimate(model);
    check_estimate(result, wall + bolts);
    check_mode(result, 1, "wall", wall, wall / (wall + bolts));
}

TEST_CASE("Failures that a model's modes leave out are still counted") {
    StaticModel model = normal_model(3, [](Inputs x) { return std::min({5 - x[0], 5 - x[1], 5 - x[2]}); });
    model.modes = {{"first", "second"}, [](Inputs x, std::span<double> margins) {
                       margins[0] = 5 - x[0];
                       margins[1] = 5 - x[1];
                   }};
    check_estimate(estimate(model), 3 * normal_tail(5));
}

TEST_CASE("Among many modes without gradients, a narrow band in other units is not lost") {
    StaticModel model = normal_model(41, {});
    model.modes.names.assign(41, "a mode");
    model.modes.margins = [](Inputs x, std::span<double> margins) {
        for (std::size_t k = 0; k < 40; ++k) margins[k] = 5.5 - x[k];
        margins[40] = 1e6 * (std::abs(x[40] - 3) - 1e-4);
    };
    check_estimate(estimate(model, {.relative_error = 0.03}),
                   40 * wall + normal_tail(3 - 1e-4) - normal_tail(3 + 1e-4));
}

TEST_CASE("Modes are explored together in their own units, and those that showed are then left out") {
    StaticModel model = normal_model(1, {});
    model.modes = {{"a", "b", "c"}, [](Inputs x, std::span<double> margins) {
                       std::ranges::copy(std::array{1e-6 * (5 - x[0]), 1e6 * (4 - x[0]), 5 + x[0]}, margins.begin());
                   }};
    Run run;
    const Space space(model, run);
    const std::vector<double> units = usual_margins(space, run);
    CHECK(units[1] == Approx(4e6).margin(4 * 1.25e6 / 8));
    Matrix point(1, 1);
    point[0][0] = 3;
    CHECK(modes_not_shown(space, {0, 1, 2}, units, point, run) == ModeList{0, 2});
}

TEST_CASE("A mode whose first exploration got stuck is explored again") {
    const StaticModel model = normal_model(2, [](Inputs x) { return std::abs(0.6 * x[0] - 0.8 * x[1] - 5.7) - 1e-5; });
    const double truth = normal_tail(5.7 - 1e-5) - normal_tail(5.7 + 1e-5);
    Run run;
    const Space space(model, run);
    const EstimateOptions options{.relative_error = 0.1};
    EventSearch search(space, whole_event(space), {SubsetRun()}, {.particles = 240}, std::log(truth), options, run);
    search.refine();
    REQUIRE(search.fit());
    CHECK(search.fit()->log_estimate == Approx(std::log(truth)).margin(4 * search.fit()->log_error));
}

TEST_CASE("First passage is right for a linear process and for a reflected one") {
    const auto run = [](int steps, const std::string& pattern, const std::string& limit) {
        std::string names;
        const std::string let = recurrence(steps, pattern, names);
        return run_scenario(formula(normals("x", steps), "max(" + names + ") >= " + limit) + let,
                            {"estimate.relative_error=0.02"});
    };
    const Result linear = run(80, "0.8 * {} + x[{}]", "9");
    check_estimate(linear, first_passage(80, 0.8, 0, -9, 9));
    CHECK(table(linear, "modes").rows.size() == 80);
    check_estimate(run(50, "max(0, {} + x[{}] - 0.5)", "10"), first_passage(50, 1, -0.5, 0, 10));
}

TEST_CASE("An expectation finds the rare loss behind each comparison, product of comparisons and floor") {
    const double all_five = std::pow(normal_tail(1.8), 5);
    const auto [loss, mean] = GENERATE_COPY(table<std::string, double>({
        {"1e8 * (max(x) < -1.8)", 1e8 * all_five},
        {"1e8 * (x[1] < -1.8) * (x[2] > 1.8) * (x[3] < -1.8) * (x[4] > 1.8) * (x[5] < -1.8)", 1e8 * all_five},
        {"if(abs(x[1] - 4) > 1e-4, 0, 1e8)", 1e8 * (normal_tail(4 - 1e-4) - normal_tail(4 + 1e-4))},
        {"1e12 * max(0, 1e-4 - abs(x[1] - 4))", 1e4 * std::exp(-8) / std::sqrt(2 * std::numbers::pi)},
    }));
    CAPTURE(loss);
    const Result result = run_scenario(formula("upkeep: {distribution: lognormal, mean: 10, sd: 3}, " + normals("x", 5),
                                               "upkeep + " + loss, "expectation"));
    check_estimate(result, 10 + mean);
    CHECK(std::get<double>(table(result, "modes").rows.at(0)[2]) == Approx(mean / (10 + mean)).margin(0.04));
}

TEST_CASE("A steady task does not hide a chain of bounded ones in a project") {
    std::string scenario =
        "model:\n  type: path\n  measure: longest\n  source: 0\n  target: 12\n  exceeds: 11\n  links:\n";
    for (int k = 0; k < 12; ++k)
        scenario += fmt::format("    - [{}, {}, {{distribution: uniform, min: 0, max: 1}}]\n", k, k + 1);
    scenario += "    - [0, 12, {distribution: normal, mean: 10.94, sd: 0.01}]\n    - [3, dead end, 50]\n";
    const double chain = 1 / std::tgamma(13);
    const Result result = run_scenario(scenario);
    check_estimate(result, chain + normal_tail(6));
    CHECK(table(result, "modes").rows.size() == 2);
    check_mode(result, 0, "the longest route through 0 -> 1", chain, chain / (chain + normal_tail(6)));
}

TEST_CASE("The result gives the reliability index and the design point") {
    const Result result =
        run_scenario(formula("r: {distribution: lognormal, log_mean: 2.5, log_sd: 0.3}, s: {distribution: lognormal, "
                             "log_mean: 0, log_sd: 0.4}",
                             "r <= s"));
    CHECK(std::get<double>(fact(result, "reliability_index")) == Approx(5).margin(4 * 0.01 / 5));
    CHECK(std::get<double>(fact(result, "design_point_index")) == Approx(5).epsilon(1e-4));
    const Table& point = table(result, "design_point");
    CHECK(point.rows[0][0] == Cell("s"));
    CHECK(std::get<double>(point.rows[0][1]) == Approx(std::exp(0.4 * 4)).epsilon(0.01));
    CHECK(std::get<double>(point.rows[1][2]) == Approx(-0.6).margin(0.005));
}

TEST_CASE("Threads change no digit of a system with modes") {
    const std::string scenario = random_series_system(3).scenario;
    CHECK(run_scenario(scenario, {}, 1).estimate == run_scenario(scenario, {}, 4).estimate);
}
