#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "execution/engine.hpp"
#include "numeric/normal.hpp"
#include "rarely/error.hpp"
#include "statistics/final_stage.hpp"

namespace rarely {
namespace {

void check(const EstimateOptions& options) {
    const auto require = [](bool holds, const char* rule) {
        if (!holds) throw InputError(rule);
    };
    require(options.relative_error > 0, "relative_error must be above 0");
    require(options.samples != std::uint64_t{0}, "samples must be at least 1");
    require(options.confidence > 0 && options.confidence < 1, "confidence must lie strictly between 0 and 1");
    require(options.level_samples.value_or(2) >= 2, "level_samples must be at least 2");
    require(options.rarity > 0 && options.rarity < 1, "rarity must lie strictly between 0 and 1");
    require(options.smoothing > 0 && options.smoothing <= 1, "smoothing must be above 0, and at most 1");
}

Result result_without_samples(double value, Interval interval, const EstimateOptions& options, const Run& run) {
    Result result;
    result.estimate = value;
    result.interval = interval;
    result.confidence = options.confidence;
    result.evaluations = run.evaluations();
    result.seconds = run.seconds();
    return result;
}

Result rough_result(const RoughEstimate& rough, const EstimateOptions& options, const Run& run) {
    const double factor = std::exp(normal_upper_quantile((1 - options.confidence) / 2) * rough.log_error);
    const double most = rough.probability ? 1 : HUGE_VAL;
    const double value = std::min(rough.value, most);
    const double high = std::min(std::max(value * factor, value / factor), most);
    if (rough.is_bound) return result_without_samples(0, {0, high}, options, run);
    Result result = result_without_samples(value, {std::min(value * factor, value / factor), high}, options, run);
    result.std_error = std::abs(value) * rough.log_error;
    return result;
}

}  // namespace

std::string with_advice(const std::string& stop) {
    return stop.starts_with("max_") ? stop + ". Allow a larger budget" : stop;
}

Result exact_result(double value, const EstimateOptions& options, const Run& run) {
    Result result = result_without_samples(value, {value, value}, options, run);
    result.method = "exact";
    result.exact = true;
    result.stop_reason = "the answer is exact";
    return result;
}

Result abandoned_result(std::string warning, const EstimateOptions& options, const Run& run) {
    const std::optional<RoughEstimate>& rough = run.engine().rough;
    Result result = rough ? rough_result(*rough, options, run) : result_without_samples(0, {0, 1}, options, run);
    if (rough) result.warnings.emplace_back("The interval is a rough one from the search, which no audit has checked.");
    result.target_met = false;
    result.stop_reason = "the final stage was not reached";
    result.doubt(std::move(warning));
    return result;
}

Result run_method(const Methods& methods, const std::string& automatic, const EstimateOptions& options, Run& run) {
    check(options);
    const auto method = methods.find(options.method);
    if (method == methods.end()) throw InputError("this model has no method '" + options.method + "'");
    run.limit(options.budget);
    run.engine().remember_terms();
    run.engine().rough.reset();
    Result result;
    try {
        result = method->second();
    } catch (const Stopped& stop) {
        result = abandoned_result(fmt::format("The final stage was not reached, because {}.", with_advice(stop.what())),
                                  options, run);
    }
    if (result.method.empty()) result.method = options.method == "auto" ? automatic : options.method;
    result.evaluations = run.evaluations();
    result.seconds = run.seconds();
    return result;
}

}  // namespace rarely
