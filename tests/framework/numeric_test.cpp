#include <hwy/targets.h>

#include <boost/math/distributions/chi_squared.hpp>
#include <boost/random/normal_distribution.hpp>
#include <catch2/catch.hpp>
#include <random>

#include "numeric/normal.hpp"
#include "numeric/rows.hpp"
#include "rarely/stream.hpp"
#include "rarely/vector_math.hpp"
#include "support/known.hpp"
#include "support/scenarios.hpp"

using namespace rarely;

namespace {

/// Runs the test once for each instruction set of this processor.
void on_each_target(const std::function<void()>& test) {
    for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
        CAPTURE(hwy::TargetName(target));
        hwy::SetSupportedTargetsForTest(target);
        test();
    }
    hwy::SetSupportedTargetsForTest(0);
}

/// A chi-square test on cells that reach into both tails, with a false alarm once in a million calls.
void check_uniform(const std::vector<double>& ranks) {
    const std::vector<double> edges{0, 1e-4, 1e-3, 0.01, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.99, 0.999, 0.9999, 1};
    std::vector<double> counts(edges.size() - 1);
    for (const double rank : ranks)
        ++counts[std::upper_bound(edges.begin() + 1, edges.end() - 1, rank) - edges.begin() - 1];
    double statistic = 0;
    for (std::size_t k = 0; k < counts.size(); ++k) {
        const double expected = (edges[k + 1] - edges[k]) * static_cast<double>(ranks.size());
        statistic += std::pow(counts[k] - expected, 2) / expected;
    }
    CHECK(statistic < quantile(complement(boost::math::chi_squared(static_cast<double>(counts.size() - 1)), 1e-6)));
}

}  // namespace

TEST_CASE("The block samplers follow their laws on every instruction set") {
    on_each_target([] {
        Stream stream(1);
        std::vector<double> x(400'001);
        stream.uniform(x);
        check_uniform(x);
        stream.exponential(x);
        for (double& value : x) value = std::exp(-value);
        check_uniform(x);
        stream.normal(x);
        // The two outputs of one Box-Muller step lie 16 apart.
        CHECK(std::abs(rows::dot(std::span(x).subspan(16), x)) < 5 * std::sqrt(x.size()));
        for (double& value : x) value = test::normal_tail(value);
        check_uniform(x);
    });
}

TEST_CASE("The normal sampler reaches its far tails as often as it should") {
    Stream stream(2);
    std::vector<double> x(100'000);
    double beyond = 0;
    for (int block = 0; block < 2000; ++block) {
        stream.normal(x);
        beyond += static_cast<double>(rows::count_at_least(x, 5) + x.size() - rows::count_at_least(x, -5));
    }
    const double expected = 2e8 * 2 * test::normal_tail(5);
    CHECK(std::abs(beyond - expected) < 4 * std::sqrt(expected));
}

TEST_CASE("A stream is a standard engine, with the same words on every instruction set") {
    STATIC_REQUIRE(std::uniform_random_bit_generator<Stream>);
    std::vector<std::uint64_t> first;
    on_each_target([&] {
        Stream stream(7, 8, 9);
        std::vector<std::uint64_t> words(200);
        std::generate(words.begin(), words.end(), stream);
        if (first.empty()) first = words;
        CHECK(words == first);
    });
    CHECK(Stream(7, 8, 10)() != first[0]);
    Stream stream(3);
    std::vector<double> ranks(200'000);
    for (double& rank : ranks) rank = test::normal_tail(boost::random::normal_distribution<>()(stream));
    check_uniform(ranks);
}

TEST_CASE("Vector functions agree with the standard library") {
    const auto compare = [](void (*fast)(std::span<const double>, std::span<double>), double (*exact)(double),
                            const std::vector<double>& x, double tolerance) {
        std::vector<double> y(x.size());
        fast(x, y);
        for (std::size_t i = 0; i < x.size(); ++i) {
            CAPTURE(x[i]);
            const double wanted = exact(x[i]);
            REQUIRE((y[i] == wanted || (std::isnan(y[i]) && std::isnan(wanted)) ||
                     std::abs(y[i] - wanted) <= tolerance * std::abs(wanted)));
        }
    };
    std::vector<double> wide{0, -0.0, HUGE_VAL, -HUGE_VAL, NAN, 1e-310, 1e308, 709.5, -720, -800, 1, 1e6};
    std::vector<double> scores;
    for (int i = -370; i <= 370; ++i) {
        wide.insert(wide.end(), {i * 1.9013, std::exp(i * 1.9), i * 1e-5});
        scores.push_back(i * 0.1003);
    }
    on_each_target([&] {
        compare(vector_math::exp, std::exp, wide, 1e-15);
        compare(vector_math::log, std::log, wide, 1e-15);
        compare(vector_math::expm1, std::expm1, wide, 1e-13);
        compare(vector_math::sin, std::sin, wide, 1e-11);
        compare(vector_math::cos, std::cos, wide, 1e-11);
        compare(vector_math::normal_tail, [](double u) { return test::normal_tail(std::abs(u)); }, scores, 1e-12);
        compare(
            vector_math::normal_hazard,
            [](double u) { return u > 0 ? -std::log(test::normal_tail(u)) : -std::log1p(-test::normal_tail(-u)); },
            scores, 1e-12);
    });
}

TEST_CASE("The vector normal quantile keeps its digits in the far tail") {
    std::vector<double> scores;
    for (int i = -30; i <= 370; ++i) scores.push_back(i * 0.1003);
    on_each_target([&] {
        std::vector<double> found(scores.size());
        std::ranges::transform(scores, found.begin(), test::normal_tail);
        vector_math::normal_upper_quantile(found, found);
        for (std::size_t i = 0; i < scores.size(); ++i)
            REQUIRE(std::abs(found[i] - scores[i]) < 1e-12 * (1 + std::abs(scores[i])));
    });
}

TEST_CASE("Whole runs are right on every instruction set") {
    on_each_target([] {
        test::check_estimate(test::run_scenario(test::formula(test::normals("x", 4), "abs(sum(x)) >= 10")),
                             2 * test::normal_tail(5));
        test::check_estimate(
            test::run_scenario("model: {type: production_line, machines: [{rate: 1}, {rate: 1}], buffers: [2]}"), 0.8);
    });
}
