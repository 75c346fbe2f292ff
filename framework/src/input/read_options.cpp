#include <limits>

#include "rarely/scenario.hpp"

namespace rarely {
namespace {

double open_fraction(const Node& node) {
    if (node.number() <= 0 || node.number() >= 1) node.fail("must lie strictly between 0 and 1, but is " + node.text());
    return node.number();
}

}  // namespace

Budget read_budget(const Node& section, Budget defaults) {
    if (const auto node = section.find("max_evaluations"))
        defaults.max_evaluations = static_cast<double>(node->count(1, ~std::uint64_t{0}));
    if (const auto node = section.find("max_seconds")) defaults.max_seconds = node->positive();
    return defaults;
}

EstimateOptions read_estimate_options(const Scenario& scenario, const std::vector<std::string>& methods) {
    if (scenario.optimizing)
        scenario.optimize.fail("this model is estimated, not optimised; use an 'estimate' section");
    const Node& section = scenario.estimate;
    EstimateOptions options;
    if (const auto node = section.find("method")) options.method = node->keyword(methods);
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
    if (const auto node = section.find("smoothing")) {
        node->positive();
        options.smoothing = node->probability();
    }
    if (const auto node = section.find("exact")) options.exact = node->flag();
    return options;
}

}  // namespace rarely
