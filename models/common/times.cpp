#include "common/times.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace rarely::models {
namespace {

constexpr std::size_t max_phases = 12;

double erlang_survival(std::size_t phases, double multiple_of_mean) {
    const double events = static_cast<double>(phases) * multiple_of_mean;
    double term = std::exp(-events);
    double sum = term;
    for (std::size_t i = 1; i < phases; ++i) sum += term *= events / static_cast<double>(i);
    return sum;
}

}  // namespace

Distribution read_time(const Node& node) {
    Distribution law = read_distribution(node);
    if (law->cdf(-1e-300) > 1e-3)
        node.fail(fmt::format(
            "a time cannot be negative, but this one is with probability {:.2g}; truncate it with 'lower: 0'",
            law->cdf(-1e-300)));
    return law;
}

Distribution read_duration(const Node& node) {
    Distribution law = read_time(node);
    const double mean = law->mean();
    if (!(mean > 0) || std::isinf(mean))
        node.fail(fmt::format("a time needs a finite mean above 0, but this one's is {:g}", mean));
    if (mean > 1e100 || mean < 1e-100) node.fail("this time is too extreme to compute with; choose another unit");
    if (law->quantile(0) >= 0) return law;
    if (!law->atoms().empty()) node.fail("a time cannot be negative, but one of these values is");
    // A normal law, say, reaches a little below 0.
    if (law->cdf(0) > 1e-6) node.warn("this time can be negative; it is taken as if it had 'lower: 0'");
    return laws::truncated(law, 0);
}

std::optional<std::string> one_of(const Node& map, const std::vector<std::string>& keys) {
    std::optional<std::string> found;
    for (const std::string& key : keys) {
        if (!map.find(key)) continue;
        if (found) map.fail(fmt::format("give either '{}' or '{}', not both", *found, key));
        found = key;
    }
    return found;
}

std::optional<std::size_t> erlang_phases(const Law& law) {
    const double mean = law.mean();
    if (!law.atoms().empty() || law.quantile(0) != 0 || !std::isinf(law.upper_quantile(0))) return std::nullopt;
    for (std::size_t phases = 1; phases <= max_phases; ++phases) {
        const auto agrees = [&](double multiple) {
            return std::abs(law.survival(multiple * mean) / erlang_survival(phases, multiple) - 1) < 1e-9;
        };
        if (std::ranges::all_of(std::array{0.5, 1e-3, 3.0, 30.0}, agrees)) return phases;
    }
    return std::nullopt;
}

}  // namespace rarely::models
