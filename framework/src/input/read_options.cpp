#include <algorithm>
#include <limits>

#include "rarely/scenario.hpp"
#include "rarely/text.hpp"

namespace rarely {
namespace {

double open_fraction(const Node& node) {
    if (node.number() <= 0 || node.number() >= 1) node.fail("must lie strictly between 0 and 1, but is " + node.text());
    return node.number();
}

Budget read_budget(const Node& section, Budget defaults) {
    if (const auto node = section.find("max_evaluations"))
        defaults.max_evaluations = static_cast<double>(node->count(1, ~std::uint64_t{0}));
    if (const auto node = section.find("max_seconds")) defaults.max_seconds = node->positive();
    return defaults;
}

double read_smoothing(const Node& node) {
    if (node.number() <= 0 || node.number() > 1) node.fail("must be above 0 and at most 1, but is " + node.text());
    return node.number();
}

void warn_if_given(const Node& section, const std::string& method, std::initializer_list<const char*> keys) {
    for (const char* key : keys) {
        if (const auto node = section.find(key)) node->warn("this has no effect on method " + method);
    }
}

}  // namespace

EstimateOptions read_estimate_options(const Scenario& scenario, const std::vector<std::string>& methods) {
    if (scenario.optimizing)
        scenario.optimize.fail("this model is estimated, not optimised; use an 'estimate' section");
    const Node& section = scenario.estimate;
    EstimateOptions options;
    if (const auto node = section.find("method")) {
        if (lower_case(node->text()) == "deterministic" && std::ranges::count(methods, "deterministic") == 0)
            node->fail(
                "deterministic integrates over a fixed list of random inputs, as formula, path and command have; this "
                "model has no such list, so use auto");
        options.method = node->keyword(methods);
    }
    if (const auto node = section.find("relative_error")) options.relative_error = open_fraction(*node);
    if (const auto node = section.find("samples")) {
        if (section.find("relative_error")) node->fail("give either 'samples' or 'relative_error', not both");
        options.samples = node->count(1, ~std::uint64_t{0});
        // The default limit must not cut short a sample size that the user asked for.
        options.budget.max_evaluations = std::numeric_limits<double>::infinity();
    }
    if (const auto node = section.find("confidence")) options.confidence = open_fraction(*node);
    options.budget = read_budget(section, options.budget);
    if (const auto node = section.find("level_samples")) options.level_samples = node->count(2, 10'000'000);
    if (const auto node = section.find("rarity")) options.rarity = open_fraction(*node);
    if (const auto node = section.find("smoothing")) options.smoothing = read_smoothing(*node);
    if (const auto node = section.find("exact")) options.exact = node->flag();
    if (options.method == "crude") warn_if_given(section, options.method, {"level_samples", "rarity"});
    if (options.method == "crude" || options.method == "splitting")
        warn_if_given(section, options.method, {"smoothing"});
    if (options.method != "auto" && options.exact) warn_if_given(section, options.method, {"exact"});
    return options;
}

OptimizeOptions read_optimize_options(const Scenario& scenario) {
    if (scenario.estimating)
        scenario.estimate.fail("this model is optimised, not estimated; use an 'optimize' section");
    using Weighting = OptimizeOptions::Weighting;
    using Constraints = OptimizeOptions::Constraints;
    const Node& section = scenario.optimize;
    OptimizeOptions options;
    if (const auto node = section.find("method")) options.method = node->keyword({"auto", "ce", "face"});
    options.budget = read_budget(section, options.budget);
    if (const auto node = section.find("level_samples")) options.level_samples = node->count(2, 10'000'000);
    if (const auto node = section.find("max_level_samples"))
        options.max_level_samples = node->count(options.level_samples.value_or(2), 10'000'000);
    if (const auto node = section.find("elite"))
        options.elite = node->count(1, options.level_samples.value_or(1'000'000));
    if (const auto node = section.find("rarity")) options.rarity = open_fraction(*node);
    if (const auto node = section.find("smoothing")) options.smoothing = read_smoothing(*node);
    if (const auto node = section.find("patience")) options.patience = node->count(1, 10'000);
    if (const auto node = section.find("weighting")) {
        const std::string name = node->keyword({"elite", "score", "exponential"});
        options.weighting = name == "elite"   ? Weighting::elite
                            : name == "score" ? Weighting::score
                                              : Weighting::exponential;
        if (options.method == "auto") node->fail("method auto chooses its own weights; set method to ce or face");
    }
    if (const auto node = section.find("temperature")) {
        options.temperature = node->positive();
        if (options.weighting != Weighting::exponential) node->fail("a temperature needs 'weighting: exponential'");
    }
    if (const auto node = section.find("constraints")) {
        const std::string name = node->keyword({"auto", "rejection", "penalty"});
        options.constraints = name == "auto"        ? Constraints::automatic
                              : name == "rejection" ? Constraints::rejection
                                                    : Constraints::penalty;
    }
    if (const auto node = section.find("penalty")) {
        options.penalty = node->positive();
        if (options.constraints != Constraints::penalty) node->fail("a penalty needs 'constraints: penalty'");
    }
    if (const auto node = section.find("confidence")) options.confidence = open_fraction(*node);
    if (options.method != "face") warn_if_given(section, options.method, {"elite", "max_level_samples"});
    if (options.method == "auto") warn_if_given(section, options.method, {"rarity", "patience"});
    return options;
}

}  // namespace rarely
