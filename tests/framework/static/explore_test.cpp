#include "static/explore/explore.hpp"

#include <catch2/catch.hpp>

#include "static/explore/cut_sets.hpp"
#include "static/explore/design_search.hpp"
#include "static/explore/likely_states.hpp"
#include "static/explore/probes.hpp"
#include "static/explore/pushes.hpp"
#include "static/space/moments.hpp"
#include "support/known.hpp"
#include "support/spaces.hpp"

using namespace rarely;
using namespace rarely::test;
using Inputs = std::span<const double>;

namespace {

/// A route's own error leaves out some correlation, so it is allowed six of them.
void check_route(const SubsetRun& route, double truth) {
    REQUIRE(route.reached);
    CHECK(route.log_estimate == Approx(std::log(truth)).margin(6 * route.log_error));
}

}  // namespace

TEST_CASE("Subset simulation reaches a plane from the inputs' own law, a wide one and a pushed one") {
    const StaticModel model = normal_model(4, [](Inputs x) { return 10 - x[0] - x[1] - x[2] - x[3]; });
    Run run;
    const Space space(model, run);
    const Target law = GENERATE(Target{}, Target{2.5}, Target{.centre = {3, 3, 3, 3}});
    const SubsetRun route = simulate_subsets(space, {"a test", law}, {.particles = 8000}, run);
    check_route(route, normal_tail(5));
    // The mean beyond 5 is 5.1865, shared by four inputs.
    for (const double mean : marginals_of(route.sample, run).means) CHECK(mean == Approx(5.1865 / 2).margin(0.5));
}

TEST_CASE("Chains run along a thin, slanting band") {
    const StaticModel model = normal_model(2, [](Inputs x) { return std::abs(0.6 * x[0] + 0.8 * x[1] - 4) - 1e-4; });
    for (std::uint64_t seed = 1; seed <= 10; ++seed) {
        Run run({.seed = seed});
        const SubsetRun route = simulate_subsets(Space(model, run), {}, {.particles = 480}, run);
        check_route(route, normal_tail(4 - 1e-4) - normal_tail(4 + 1e-4));
        // Along the band the law is standard normal. There are 48 chains, each worth a point or more.
        const auto [mean, square] =
            rows::moments(projections(route.sample, Rows{0, 1}, std::vector{0.8, -0.6}, run), route.sample.weights);
        CHECK(mean == Approx(0).margin(4 / std::sqrt(48)));
        CHECK(square == Approx(1).margin(4 * std::sqrt(2.0 / 48)));
    }
}

TEST_CASE("A route gives up at its floor, and keeps a bound for a run that is stopped") {
    const StaticModel model = normal_model(1, [](Inputs x) { return 9 - x[0]; });
    Run run;
    const SubsetRun route = simulate_subsets(Space(model, run), {}, {.log_floor = std::log(1e-5)}, run);
    CHECK_FALSE(route.reached);
    const double bound = abandoned_result("", {}, run).interval->high;
    CHECK((normal_tail(9) < bound && bound < 1e-4));
}

TEST_CASE("A push finds twelve inputs that must all be low, and passes over those that a known region moves") {
    const StaticModel model =
        normal_model(13, [](Inputs x) { return *std::max_element(x.begin() + 1, x.end()) + 0.7; });
    Run run;
    const Space space(model, run);
    Coverage known{.moved = std::vector<bool>(13)};
    known.moved[0] = true;
    const std::vector<Start> starts = failing_pushes(space, known, run);
    REQUIRE(starts.size() == 1);
    CHECK((starts[0].law.centre[0] == 0 && starts[0].law.centre[1] < 0));
    // In such a corner one route strays by about four times its own error, so the mean of some is checked.
    constexpr int routes = 16;
    SubsetRun mean{.reached = true};
    for (int i = 0; i < routes; ++i) {
        const SubsetRun route = simulate_subsets(space, starts[0], {.particles = 4000}, run);
        mean.reached = mean.reached && route.reached;
        mean.log_estimate += route.log_estimate / routes;
        mean.log_error += route.log_error / routes;
    }
    check_route(mean, std::pow(normal_tail(0.7), 12));
}

TEST_CASE("The probes find a cliff that no slope leads to") {
    const StaticModel model = normal_model(30, [](Inputs x) { return x[17] < -5 ? -1 : 1; });
    Run run;
    const SubsetRun found = probe_axes(Space(model, run), {.log_negligible = -25}, {}, run);
    REQUIRE(found.reached);
    // It bisects to within a factor e in probability, and may count a cliff several times over.
    CHECK(found.log_estimate > std::log(normal_tail(5)) - 1);
    for (const double score : found.sample.points()[17]) CHECK((-5.2 < score && score < -5));
}

TEST_CASE("The probes of cut sets find the neighbour of a known one, with its exact probability") {
    StaticModel model{.output = [](Inputs x) { return x[0] * (x[1] + x[5] * x[9]); }, .goal = at_least(1)};
    model.inputs.assign(20, {"part", laws::bernoulli(0.01)});
    Run run;
    Coverage known{.log_negligible = -30, .failures = Matrix(20, 1)};
    for (std::size_t row = 0; row < 20; ++row) known.failures[row][0] = row < 2 ? 3 : 0;
    const SubsetRun found = probe_cut_sets(Space(model, run), known, {}, run);
    REQUIRE(found.reached);
    CHECK(found.log_estimate == Approx(std::log(1e-6)));
}

TEST_CASE("The likeliest discrete states are listed once each, in falling order") {
    const StaticModel model{.inputs = {{"a", laws::bernoulli(0.01)},
                                       {"b", laws::categorical({1, 2, 3}, {0.3, 0.6, 0.1})},
                                       {"x", laws::normal(0, 1)},
                                       {"c", laws::bernoulli(0.8)}},
                            .output = [](Inputs x) { return x[0]; }};
    std::vector<double> expected;
    for (const double a : {0.99, 0.01}) {
        for (const double b : {0.3, 0.6, 0.1}) expected.insert(expected.end(), {a * b * 0.8, a * b * 0.2});
    }
    std::sort(expected.rbegin(), expected.rend());
    const Run run;
    const Space space(model, run);
    std::vector<double> listed;
    for (const auto& state : list_likely_states(space.axes(), 100, -100).states)
        listed.push_back(std::exp(state.log_probability));
    CHECK_THAT(listed, Catch::Approx(expected));
    CHECK(list_likely_states(space.axes(), 100, std::log(0.01)).states.size() == 6);
}

TEST_CASE("Differences find the design point of correlated lognormal inputs, and none on a plateau") {
    const StaticModel model{.inputs = {{"a", laws::lognormal_of_log(0, 0.3)}, {"b", laws::lognormal_of_log(0, 0.4)}},
                            .output = [](Inputs x) { return x[0] * x[1]; },
                            .goal = at_least(20),
                            .correlations = {{0, 1, 0.5}}};
    Run run;
    const Space space(model, run);
    const std::vector<DesignPoint> points = find_design_points(space, whole_event(space), {}, run);
    REQUIRE(points.size() == 1);
    CHECK(points[0].index == Approx(std::log(20) / std::sqrt(0.09 + 0.16 + 0.12)).epsilon(1e-4));
    CHECK(run.evaluations() < 50);

    const StaticModel flat = normal_model(2, [](Inputs x) { return x[0] > 4 ? -1 : 1; });
    const Space plateau(flat, run);
    CHECK(find_design_points(plateau, whole_event(plateau), {}, run).empty());
}

TEST_CASE("Of design points that lie close together, the likeliest is kept") {
    const double near = std::sqrt(1 - 0.01);
    const std::vector<DesignPoint> kept =
        distinct({{{{0, near}, {1, 0.1}}, 5.2}, {{{0, 1}}, 5}, {{{0, -1}}, 5.4}, {{{1, 1}}, 6}}, 2);
    std::vector<double> indices(kept.size());
    std::transform(kept.begin(), kept.end(), indices.begin(), [](const DesignPoint& point) { return point.index; });
    CHECK(indices == std::vector{5.0, 5.4, 6.0});
}
