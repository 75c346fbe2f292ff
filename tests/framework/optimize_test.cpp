#include "rarely/optimize.hpp"

#include <array>
#include <bit>
#include <catch2/catch.hpp>
#include <cmath>
#include <numbers>
#include <numeric>

using namespace rarely;
using Catch::Contains;

namespace {

const Problem bumpy{.search = searches::reals({{-5, 8}, {-8, 5}}), .objective = [](std::span<const double> x) {
                        return 20 + x[0] * x[0] + x[1] * x[1] - 10 * std::cos(2 * std::numbers::pi * x[0]) -
                               10 * std::cos(2 * std::numbers::pi * x[1]);
                    }};

/// A user's own family: an exponential law on the positive numbers.
class Positive : public SearchFamily {
public:
    std::size_t size() const override { return 1; }
    std::unique_ptr<SearchFamily> clone() const override { return std::make_unique<Positive>(*this); }
    void draw(Stream& stream, std::span<double> point) const override {
        point[0] = -mean_ * std::log(stream.uniform());
    }
    bool degenerate() const override { return mean_ < 1e-9; }
    std::vector<double> parameters() const override { return {mean_}; }

    void update(std::span<const std::span<const double>> points, std::span<const double> weights,
                double smoothing) override {
        mean_ *= 1 - smoothing;
        for (std::size_t k = 0; k < points.size(); ++k) mean_ += smoothing * weights[k] * points[k][0];
    }

private:
    double mean_ = 1;
};

}  // namespace

TEST_CASE("Each method finds the lowest of many valleys, on any count of threads") {
    const OptimizeOptions options{.method = GENERATE("auto", "ce", "face")};
    const Optimum optimum = optimize(bumpy, options, {.threads = 1});
    CHECK(*optimum.result.best_value < 1e-6);
    CHECK(*optimum.result.best_value == bumpy.objective(optimum.point));
    CHECK((optimum.result.trusted && optimum.result.target_met));
    CHECK(optimum.result.levels.back().parameters.size() == 4);
    CHECK(optimize(bumpy, options, {.threads = 4}).point == optimum.point);
}

TEST_CASE("Each weighting converges") {
    using enum OptimizeOptions::Weighting;
    const Problem bowl{.search = searches::reals({{-5, 5}, {-5, 5}}),
                       .objective = [](auto x) { return 7 - std::hypot(x[0] - 1, x[1]); },
                       .maximize = true};
    CHECK(*optimize(bowl, {.method = "ce", .weighting = GENERATE(elite, score, exponential)}).result.best_value ==
          Approx(7).margin(1e-5));
}

TEST_CASE("Each way with constraints ends on the boundary") {
    using enum OptimizeOptions::Constraints;
    Problem disc{.search = searches::reals({{-2, 2}, {-2, 2}}),
                 .objective = [](auto x) { return x[0] + x[1]; },
                 .violation = [](auto x) { return std::hypot(x[0], x[1]) - 1; }};
    const Optimum optimum = optimize(disc, {.constraints = GENERATE(automatic, rejection, penalty)});
    CHECK(*optimum.result.best_value == Approx(-std::sqrt(2)).margin(1e-4));
    CHECK(disc.violation(optimum.point) <= 0);
    disc.violation = [](auto x) { return 3 + x[0]; };
    CHECK_THAT(optimize(disc).result.warnings.at(0), Contains("No point that meets the constraints"));
}

TEST_CASE("The search says why it stopped") {
    const Problem flat{.search = searches::reals({{0, 1}}), .objective = [](auto /*x*/) { return 1.0; }};
    CHECK_THAT(optimize(flat, {.method = "ce"}).result.stop_reason, Contains("stood still for 5"));
    CHECK_THAT(optimize(flat, {.method = "face"}).result.stop_reason, Contains("reliable"));
    const Problem slope{.search = std::make_shared<Positive>(), .objective = [](auto x) { return x[0]; }};
    CHECK_THAT(optimize(slope, {.method = "ce"}).result.stop_reason, Contains("degenerate"));
    const Result cut_short = optimize(bumpy, {.budget = {.max_evaluations = 50}}).result;
    CHECK((!cut_short.target_met && cut_short.evaluations <= 50));

    // The value of a point says nothing of its neighbours'.
    const Problem scrambled{.search = searches::reals({{1, 2}}),
                            .objective = [](auto x) { return Stream(std::bit_cast<std::uint64_t>(x[0])).uniform(); }};
    const Result hard = optimize(scrambled, {.method = "face"}).result;
    CHECK_FALSE(hard.trusted);
    CHECK_THAT(hard.stop_reason, Contains("hard"));
}

TEST_CASE("Under noise the best value is a fresh estimate, not the luckiest draw") {
    const Problem noisy{.search = searches::reals({{-4, 4}}),
                        .noisy_objective = [](auto x, std::size_t count, Stream& stream) {
                            std::vector<double> noise(count);
                            stream.normal(noise);
                            double sum = 0;
                            for (const double shift : noise) sum += std::pow(x[0] - 1 - shift, 2);
                            return sum / static_cast<double>(count);
                        }};
    const Optimum optimum = optimize(noisy, {.method = GENERATE("auto", "ce", "face")});
    CHECK(optimum.point[0] == Approx(1).margin(0.3));
    CHECK(std::abs(*optimum.result.best_value - 1 - std::pow(optimum.point[0] - 1, 2)) < 4 * optimum.result.std_error);
}

TEST_CASE("A noisy objective gives the same search one point at a time as several at once") {
    const auto loss = [](std::span<const double> x, std::size_t count, Stream& stream) {
        return std::pow(x[0] - 1 - (stream.uniform() - 0.5) / std::sqrt(static_cast<double>(count)), 2);
    };
    const auto losses = [&](std::span<const Point> points, std::size_t count, const Stream& stream) {
        std::vector<double> values;
        for (const Point& x : points) {
            Stream same = stream;
            values.push_back(loss(x, count, same));
        }
        return values;
    };
    const Search search = searches::reals({{-4, 4}});
    const Optimum together = optimize({.search = search, .noisy_objectives = losses});
    CHECK(together.point[0] == Approx(1).margin(0.1));
    CHECK(together.point == optimize({.search = search, .noisy_objective = loss}).point);
}

TEST_CASE("Families draw only valid points, also after updates, and so do their neighbours") {
    const auto is_order = [](Point point) {
        std::sort(point.begin(), point.end());
        return point == Point{0, 1, 2, 3, 4, 5};
    };
    const auto is_whole = [](const Point& point) {
        return std::all_of(point.begin(), point.end(),
                           [](double x) { return x == std::floor(x) && x >= 0 && x <= 100; });
    };
    const std::vector<std::pair<Search, std::function<bool(const Point&)>>> families{
        {searches::permutation(6), is_order},
        {searches::tour(6), [&](const Point& point) { return is_order(point) && point[0] == 0; }},
        {searches::allocation(5, 13),
         [&](const Point& point) { return is_whole(point) && std::accumulate(point.begin(), point.end(), 0.0) == 13; }},
        {searches::product({searches::integers({{0, 100}}), searches::integers({{0, 3}}), searches::bernoulli(2)}),
         is_whole}};
    Stream stream(1);
    for (const auto& [search, valid] : families) {
        const auto family = search->clone();
        Point point(family->size());
        for (int i = 0; i < 200; ++i) {
            family->draw(stream, point);
            REQUIRE(valid(point));
            for (const Point& near : family->neighbours(point)) REQUIRE(valid(near));
            family->update(std::array{std::span<const double>(point)}, std::array{1.0}, 0.2);
        }
        for (int i = 0; i < 200; ++i) family->update(std::array{std::span<const double>(point)}, std::array{1.0}, 0.2);
        CHECK(family->degenerate());
    }
}
