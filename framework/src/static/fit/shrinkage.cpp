#include "static/fit/shrinkage.hpp"

#include <algorithm>
#include <map>

namespace rarely {
namespace {

/// Fewer rows of one law than this gain nothing from a common value.
constexpr std::size_t least_alike = 5;
/// A common value is kept if it lies this many standard errors from 0.
constexpr double significant_centre = 2.45;

/// Returns how many parameters are left in effect.
double shrink(std::vector<double>& values, double noise, double significant, bool alike) {
    std::vector<double> sorted = values;
    std::sort(sorted.begin(), sorted.end());
    const double middle = alike ? sorted[sorted.size() / 2] : 0;
    const auto is_outlier = [&](double value) {
        return std::abs(value - middle) > std::min(significant * std::sqrt(noise), telling_score);
    };
    std::erase_if(sorted, is_outlier);
    const auto count = static_cast<double>(sorted.size());
    if (sorted.empty()) return static_cast<double>(values.size());
    double centre = alike ? rows::sum(sorted) / count : 0;
    if (std::abs(centre) < significant_centre * std::sqrt(noise / count)) centre = 0;
    const double scatter = rows::squares_about(sorted, centre) / count;
    const double kept = scatter > noise * (1 + 2 * std::sqrt(2 / count)) ? 1 - noise / scatter : 0;
    for (double& value : values) value = is_outlier(value) ? value : centre + kept * (value - centre);
    return static_cast<double>(values.size()) - count + kept * count;
}

}  // namespace

Shrunken shrink_by_kind(const Axes& axes, std::span<const std::size_t> of_rows, std::span<const double> values,
                        std::span<const double> noises) {
    constexpr std::size_t no_kind = ~std::size_t{0};
    std::map<std::size_t, std::size_t> sizes;
    for (const std::size_t row : of_rows) ++sizes[axes.kinds[row]];
    std::map<std::size_t, std::vector<std::size_t>> groups;
    for (std::size_t i = 0; i < of_rows.size(); ++i) {
        const std::size_t kind = axes.kinds[of_rows[i]];
        groups[sizes[kind] < least_alike ? no_kind : kind].push_back(i);
    }
    Shrunken result{std::vector<double>(of_rows.size())};
    for (const auto& [kind, members] : groups) {
        std::vector<double> own;
        double noise = 0;
        for (const std::size_t i : members) {
            own.push_back(values[of_rows[i]]);
            noise += noises[of_rows[i]] / static_cast<double>(members.size());
        }
        result.parameters += shrink(own, noise, significant_score(axes.continuous()), kind != no_kind);
        for (std::size_t j = 0; j < members.size(); ++j) result.values[members[j]] = own[j];
    }
    return result;
}

}  // namespace rarely
