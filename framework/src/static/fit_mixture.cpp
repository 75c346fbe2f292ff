#include <algorithm>
#include <numeric>

#include "laws/categories.hpp"
#include "static/fit.hpp"
#include "static/spectrum.hpp"

namespace rarely {
namespace {

/// The part of the weight that is spread evenly over the regions, in case a share was underestimated.
constexpr double even_share = 0.12;
/// Each histogram has dozens of parameters, whose noise adds up.
constexpr std::size_t max_pooled_histograms = 8;
constexpr double points_per_histogram = 30;

/// Moves a spread part of the way to the nominal 1, below which weights can have infinite variance. A spread above 1
/// grows, since such a region's tails are often heavier than normal.
double broadened(double spread, double part) {
    return spread <= 1 ? std::pow(spread, 1 - part) : spread * (1 + 0.25 * part);
}

Variant broadened(const Space& space, const Variant& sharp, const std::vector<std::vector<double>>& categories,
                  double part, double share) {
    Variant variant{share, sharp.laws, sharp.rest};
    for (rows::TwoPiece& law : variant.laws) law = {law.median, broadened(law.below, part), broadened(law.above, part)};
    // In many dimensions a small change of scale is already a different law.
    const auto free = static_cast<double>(space.continuous() - sharp.laws.size());
    if (sharp.rest != 1)
        variant.rest = std::min(broadened(sharp.rest, part), sharp.rest * std::exp(1.5 * part / std::sqrt(free)));
    // Each discrete row now and then takes its own law, or a value next to one that the fit favours.
    const double caution = (0.02 + 0.3 * part) / static_cast<double>(std::max<std::size_t>(categories.size(), 2));
    for (std::size_t i = 0; i < categories.size(); ++i) {
        const std::size_t row = space.continuous() + i;
        const auto& nominal = space.categories(row).probabilities;
        const auto& fitted = categories[i];
        std::vector<double> law(nominal.size());
        Tilt tilt{row, {}, law};
        for (std::size_t k = 0; k < law.size(); ++k) {
            const double neighbours = (fitted[k > 0 ? k - 1 : k] + fitted[std::min(k + 1, law.size() - 1)]) / 2;
            law[k] = (1 - 2 * caution) * fitted[k] + caution * (nominal[k] + neighbours);
            tilt.log_ratios[k] = std::log(law[k]) - std::log(nominal[k]);
        }
        tilt.steps = category_steps(law);
        variant.tilts.push_back(std::move(tilt));
    }
    return variant;
}

/// Rows of one kind share a group unless their means part them, as with a common factor among its many effects.
std::vector<std::vector<std::size_t>> group_rows(const Space& space, const Cloud& cloud, Pooling pooling, Run& run) {
    constexpr double telling_gap = 1;
    const std::vector<double> means = marginals_of(cloud, run).means;
    const auto key = [&](std::size_t row) {
        return std::pair(pooling == Pooling::by_kind ? space.kind(row) : row, means[row]);
    };
    std::vector<std::size_t> order(space.continuous());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) { return key(a) < key(b); });
    std::vector<std::vector<std::size_t>> groups;
    for (const std::size_t row : order) {
        if (groups.empty() || key(row).first != key(groups.back().back()).first ||
            means[row] > means[groups.back().back()] + telling_gap)
            groups.emplace_back();
        groups.back().push_back(row);
    }
    return groups;
}

Component fit_component(const Space& space, const Cloud& cloud, double share, Run& run) {
    Component component = fit_frame(space, cloud, run);
    const Variant sharp = component.variants[0];
    const auto categories = fit_categories(space, cloud);
    const auto is_narrow = [](const rows::TwoPiece& law) { return std::min(law.below, law.above) < 0.6; };
    const auto narrow = std::count_if(sharp.laws.begin(), sharp.laws.end(), is_narrow);
    const auto variant = [&](double part, double own_share) {
        return broadened(space, sharp, categories, part, share * own_share);
    };
    // With several narrow directions the broadest variant seldom hits, so one in between covers the fit's fringe.
    component.variants = narrow > 1 ? std::vector{variant(0, 0.55), variant(0.4, 0.3), variant(1, 0.15)}
                                    : std::vector{variant(0, 0.72), variant(1, 0.28)};
    return component;
}

}  // namespace

std::optional<Mixture> fit_histograms(const Space& space, const Cloud& cloud, Pooling pooling, Run& run) {
    const auto groups = group_rows(space, cloud, pooling, run);
    const bool fits =
        pooling == Pooling::by_kind
            ? groups.size() <= max_pooled_histograms && space.continuous() >= groups.size() + 2
            : groups.size() >= 3 && cloud.effective_size() >= points_per_histogram * static_cast<double>(groups.size());
    if (!fits) return std::nullopt;
    Variant variant = broadened(space, {}, fit_categories(space, cloud), 0.3, 1);
    variant.histograms.resize(groups.size());
    run.for_each(groups.size(),
                 [&](std::size_t k) { variant.histograms[k] = std::make_shared<Histogram>(groups[k], cloud); });
    return Mixture(space, {{{}, {variant}}});
}

Mixture fit_mixture(const Space& space, const std::vector<Region>& regions, Run& run) {
    std::vector<Component> components(regions.size());
    run.for_each(regions.size(), [&](std::size_t k) {
        const double share = (1 - even_share) * regions[k].share + even_share / static_cast<double>(regions.size());
        components[k] = fit_component(space, regions[k].cloud, share, run);
    });
    return {space, std::move(components)};
}

}  // namespace rarely
