#include "static/fit/fit.hpp"

#include <catch2/catch.hpp>

#include "static/explore/subset_simulation.hpp"
#include "static/fit/design_mixture.hpp"
#include "static/fit/families.hpp"
#include "static/witnesses.hpp"
#include "support/known.hpp"
#include "support/spaces.hpp"

using namespace rarely;
using namespace rarely::test;
using Inputs = std::span<const double>;

namespace {

constexpr std::size_t draws = 40'000;

/// A proposal gives the right answer only if its density is that of its draws. Returns its relative variance.
double check_proposal(const Space& space, const SharedProposal& proposal, double truth, Run& run) {
    REQUIRE(proposal);
    const Fit fit = try_proposal(space, proposal, std::log(truth), draws, run);
    CHECK(std::exp(fit.log_estimate) / truth == Approx(1).margin(4 * std::sqrt(fit.relative_variance / draws)));
    return fit.relative_variance;
}

SubsetRun explored(const Space& space, Run& run) {
    SubsetRun route = simulate_subsets(space, {}, {.particles = 2000}, run);
    route.sample = decorrelated(space, route.sample, route.stages.back().walk, 4000, run);
    return route;
}

}  // namespace

TEST_CASE("Every family draws by its own density, and blocks suit an event that needs something of each") {
    const StaticModel model = normal_model(
        6, [](Inputs x) { return 2.5 - std::min({std::max(x[0], x[1]), std::max(x[2], x[3]), std::max(x[4], x[5])}); });
    const double truth = std::pow(1 - std::pow(1 - normal_tail(2.5), 2), 3);
    Run run;
    const Space space(model, run);
    const Axes& axes = space.axes();
    const WeightedSample sample = explored(space, run).sample;
    const double one_region = check_proposal(space, fit_regions(axes, {{1, sample}}, {}, run), truth, run);
    CHECK(check_proposal(space, fit_blocks(axes, sample, run), truth, run) < one_region / 4);
    check_proposal(space, fit_regions(axes, split_into_regions(sample, Cuts::at_gaps, run), {}, run), truth, run);
    check_proposal(space, fit_histograms(axes, sample, run), truth, run);
    check_proposal(space, fit_regressions(axes, sample, run), truth, run);
}

TEST_CASE("A split by shares rounds each count up or down, and is right on average") {
    const std::vector<double> shares{0.03, 0.6, 0.37};
    constexpr int splits = 10'000;
    Stream stream(1);
    std::vector<double> means(shares.size());
    for (int split = 0; split < splits; ++split) {
        const std::vector<std::size_t> ends = split_by_shares(shares, 7, stream);
        for (std::size_t k = 0; k < shares.size(); ++k) {
            const auto count = static_cast<double>(ends[k + 1] - ends[k]);
            REQUIRE(std::abs(count - 7 * shares[k]) < 1);
            means[k] += count / splits;
        }
    }
    for (std::size_t k = 0; k < shares.size(); ++k)
        CHECK(means[k] == Approx(7 * shares[k]).margin(4 * 0.5 / std::sqrt(splits)));
}

TEST_CASE("Regressions suit a sum of products") {
    const StaticModel model = normal_model(4, [](Inputs x) { return 12 - x[0] * x[1] - x[2] * x[3]; });
    Run run;
    const Space space(model, run);
    // The sum of two products of normals has Laplace's law. The best normal law, an exponential tilt by 11/12, has a
    // relative variance of 16.7.
    CHECK(check_proposal(space, fit_regressions(space.axes(), explored(space, run).sample, run), std::exp(-12) / 2,
                         run) < 1.5 * 16.7);
}

TEST_CASE("A region of points that all coincide spoils no estimate") {
    const StaticModel model = normal_model(30, [](Inputs x) { return 4 - x[0]; });
    Run run;
    const Space space(model, run);
    const WeightedSample sample = explored(space, run).sample;
    const std::vector<Region> regions{{0.7, sample}, {0.3, sample.thinned(1).thinned(500)}};
    check_proposal(space, fit_regions(space.axes(), regions, {}, run), normal_tail(4), run);
}

TEST_CASE("Mixtures at design points count a failure in two regions once") {
    const StaticModel model = normal_model(3, [](Inputs x) { return std::min(2 - std::abs(x[0]), 2.2 - x[2]); });
    const double truth = 1 - (1 - 2 * normal_tail(2)) * (1 - normal_tail(2.2));
    const std::vector<DesignPoint> points{{{{0, 1}}, 2}, {{{2, 1}}, 2.2}, {{{0, -1}}, 2}};
    Run run;
    const Space space(model, run);
    CHECK(check_proposal(space, half_spaces(points), truth, run) <= 0.1);
    check_proposal(space, shifted_normals(points), truth, run);
}

TEST_CASE("The fit finds both regions with their shares, and the audit's witnesses show one that it lacks") {
    const StaticModel model = normal_model(2, [](Inputs x) { return std::min(4 - x[0], 4.2 + x[0]); });
    const double truth = normal_tail(4) + normal_tail(4.2);
    Run run;
    const Space space(model, run);
    const SubsetRun route = explored(space, run);
    const Fit fit =
        fit_proposal(space, {route.sample, {}, route.log_estimate, route.stages.back().walk}, 4000, 0.01, run);
    CHECK(fit.log_estimate == Approx(std::log(truth)).margin(4 * fit.log_error));
    REQUIRE(fit.regions.size() == 2);
    CHECK(fit.regions[0].share == Approx(normal_tail(4) / truth).margin(0.06));

    const auto outsized = [&](const Fit& tried) {
        const std::vector<double> logs = witnesses_of(space, route, tried, run).log_weights;
        return static_cast<double>(rows::count_at_least(logs, std::log(100 * truth))) /
               static_cast<double>(logs.size());
    };
    CHECK(outsized(fit) == 0);
    CHECK(outsized({shifted_normals({{{{0, 1}}, 4}}), std::log(truth)}) ==
          Approx(normal_tail(4.2) / truth).margin(0.1));
}

TEST_CASE("Witnesses of one route in several parts are merged by their probabilities") {
    const std::vector<Witnesses> merged = merged_by_route({{"a", std::vector(100, 1.0), std::log(3e-9), 0.2},
                                                           {"b", {0}, -5, 1},
                                                           {"a", std::vector(100, 2.0), std::log(1e-9), 0.3}});
    REQUIRE(merged.size() == 2);
    CHECK(merged[0].log_estimate == Approx(std::log(4e-9)));
    CHECK(rows::count_at_least(merged[0].log_weights, 2) == 25);
}
