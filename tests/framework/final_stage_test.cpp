#include <catch2/catch.hpp>
#include <cmath>

#include "rarely/sampler.hpp"
#include "support/scenarios.hpp"

using namespace rarely;
using Catch::Contains;

namespace {

/// Each value is a function of one uniform variate.
Sampler sampler_of(const std::function<double(double)>& value_of, Sampler::Values kind = Sampler::Values::weight) {
    const auto draw = [value_of](Stream& stream, std::span<double> values, std::span<double> /*tallies*/) {
        stream.uniform(values);
        for (double& value : values) value = value_of(value);
        return static_cast<double>(values.size());
    };
    return {.draw = draw, .values = kind};
}

Result finish(const Sampler& sampler, const EstimateOptions& options, std::uint64_t seed = 1) {
    Run run({.seed = seed});
    run.limit(options.budget);
    return run_final_stage(sampler, options, run).result;
}

}  // namespace

TEST_CASE("The final stage keeps its digits at 1e-300 and meets its target") {
    Sampler sampler = sampler_of([](double u) { return -std::log(u); });
    sampler.log_scale = std::log(1e-300);
    const Result result = finish(sampler, {.relative_error = 0.003});
    test::check_estimate(result, 1e-300);
    CHECK(result.std_error / 1e-300 == Approx(0.003).epsilon(0.05));
    CHECK(result.interval->low < *result.estimate);
}

TEST_CASE("No hits give a bound that is not trusted") {
    const Result plain =
        finish(sampler_of([](double /*u*/) { return 0; }, Sampler::Values::indicator), {.samples = 1000});
    CHECK_FALSE(plain.trusted);
    CHECK(plain.interval->high == Approx(1 - std::pow(0.025, 1e-3)));
    const Result weighted = finish(sampler_of([](double /*u*/) { return 0; }), {.samples = 1000});
    CHECK_FALSE(weighted.trusted);
    CHECK(weighted.interval->high == 1);
}

TEST_CASE("Intervals cover with a handful of hits") {
    const auto kind = GENERATE(Sampler::Values::indicator, Sampler::Values::weight);
    const Sampler sampler =
        sampler_of([=](double u) { return u >= 0.004                           ? 0
                                          : kind == Sampler::Values::indicator ? 1
                                                                               : 500 * u; }, kind);
    int covered = 0;
    for (std::uint64_t seed = 0; seed < 400; ++seed) {
        const Interval interval = *finish(sampler, {.samples = 1000}, seed).interval;
        REQUIRE(interval.low >= 0);
        covered += interval.low <= 0.004 && 0.004 <= interval.high ? 1 : 0;
    }
    // Four standard errors below 95%.
    CHECK(covered >= 363);
}

TEST_CASE("A sample variance of zero still gives an interval of some width") {
    Sampler sampler = sampler_of([](double /*u*/) { return 1; });
    sampler.log_scale = std::log(0.1);
    const Result result = finish(sampler, {.samples = 1000});
    CHECK(result.interval->low < 0.1 * (1 - 3e-3));
    CHECK(result.interval->high > 0.1 * (1 + 3e-3));
}

TEST_CASE("Budgets end the stage with what it has") {
    const Sampler sampler = sampler_of([](double u) { return u; });
    const Result counted = finish(sampler, {.relative_error = 1e-6, .budget = {.max_evaluations = 12'345}});
    CHECK(counted.evaluations == 12'345);
    CHECK_FALSE(counted.target_met);
    CHECK_THAT(counted.warnings.at(0), Contains("max_evaluations") && Contains("needs about"));

    // The time is up once the first block has been drawn, however long that took.
    Run run({.threads = 1});
    const Sampler timed = sampler_of([&](double u) {
        run.limit({.max_seconds = -1});
        return u;
    });
    CHECK_THAT(run_final_stage(timed, {.relative_error = 1e-9}, run).result.stop_reason, Contains("max_seconds"));
}

TEST_CASE("A run that is stopped before its final stage reports the rough figure that it kept") {
    Run run;
    CHECK(abandoned_result("", {}, run).interval->high == 1);
    run.keep({.value = 1e-4, .log_error = 0.5, .is_bound = true});
    const Result bounded = abandoned_result("", {}, run);
    CHECK((bounded.estimate == 0.0 && bounded.interval->low == 0));
    CHECK(bounded.interval->high == Approx(1e-4 * std::exp(1.959964 * 0.5)));

    run.keep({.value = 1e-7, .log_error = 0.2});
    run.keep({.value = 1e-5, .is_bound = true});
    run.limit({.max_evaluations = 3});
    const Result rough = run_final_stage(sampler_of([](double /*u*/) { return 0; }), {}, run).result;
    CHECK((rough.estimate == 1e-7 && !rough.trusted));
    CHECK(rough.interval->low == Approx(1e-7 * std::exp(-1.959964 * 0.2)).scale(0));
}

TEST_CASE("A stage goes on past its target while more samples would satisfy the audit") {
    Sampler sampler = sampler_of([](double u) { return 2 * u; });
    sampler.log_scale = -20;
    // A twentieth of the probability has 60 times the usual weight: unseen by 1024 samples, but not by 16,000.
    Witnesses witnesses{"a test", std::vector(20, -20.0), -20, 0.3};
    witnesses.log_weights[0] += std::log(60);
    Result brief = finish(sampler, {.relative_error = 0.1});
    CHECK_FALSE(audit(brief, witnesses, ""));
    Run run;
    const Result longer = run_audited_stage(sampler, {witnesses}, "", {.relative_error = 0.1}, run).result;
    CHECK((longer.trusted && longer.target_met));
    CHECK(longer.evaluations > 10 * brief.evaluations);
}

TEST_CASE("A stage goes on past its target while its samples are too few to judge") {
    Sampler sampler = sampler_of([](double u) { return u < 0.01 ? 1 : 0; });
    const Result result = finish(sampler, {.relative_error = 0.6});
    CHECK(result.trusted);
    CHECK(result.diagnostics->effective_samples >= 30);
}

TEST_CASE("Weights without a mean are doubted") {
    Sampler sampler = sampler_of([](double u) { return std::pow(u, -1.2); });
    sampler.log_scale = -30;
    const Result result = finish(sampler, {.samples = 100'000});
    CHECK_FALSE(result.trusted);
    CHECK(*result.diagnostics->tail_index == Approx(1.2).margin(4 * 1.2 / std::sqrt(127)));
}

TEST_CASE("The audit fails on witnesses whose weight the final stage could not have met") {
    Sampler sampler = sampler_of([](double u) { return 2 * u; });
    sampler.log_scale = -20;
    Result result = finish(sampler, {});
    Witnesses witnesses{"a test", std::vector(100, -20.0), -20, 0.3};
    CHECK(audit(result, witnesses, ""));
    witnesses.log_weights[0] = witnesses.log_weights[1] = -5;
    CHECK_FALSE(audit(result, witnesses, "Try harder."));
    CHECK_FALSE(result.trusted);
    CHECK(result.audits.back().unseen_share == Approx(0.02).epsilon(0.05));
    CHECK_THAT(result.warnings.at(0), Contains("Try harder."));
}
