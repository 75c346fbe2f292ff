#include <fmt/core.h>

#include "rarely/error.hpp"
#include "rarely/sampler.hpp"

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

}  // namespace

Result run_method(const Methods& methods, const std::string& automatic, const EstimateOptions& options, Run& run) {
    check(options);
    const auto method = methods.find(options.method);
    if (method == methods.end()) throw InputError("this model has no method '" + options.method + "'");
    run.limit(options.budget);
    Result result;
    try {
        result = method->second();
    } catch (const Stopped& stop) {
        result = abandoned_result(
            fmt::format("The final stage was not reached, because {}. Allow a larger budget.", stop.what()), options,
            run);
    }
    if (result.method.empty()) result.method = options.method == "auto" ? automatic : options.method;
    result.evaluations = run.evaluations();
    result.seconds = run.seconds();
    return result;
}

}  // namespace rarely
