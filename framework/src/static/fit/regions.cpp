#include "static/fit/regions.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "static/space/axes.hpp"
#include "static/space/moments.hpp"

namespace rarely {
namespace {

/// Regions often peel off one at a time, each at the cost of a pass over the sample. So a large sample gets fewer: the
/// passes go over `max_numbers` in all.
constexpr std::size_t max_regions = 256;
constexpr std::size_t max_wide_regions = 64;
constexpr std::size_t fewest_regions_allowed = 16;
constexpr std::size_t max_numbers = 50'000'000;
/// A group of less weight than this is rounding.
constexpr double least_weight = 1e-7;
/// A group's points count as spread over at least this share of its fitted variance, so that a few that coincide are no
/// region. Nor is an axis with less variance than this worth cutting across.
constexpr double least_spread = 0.8;
/// The evidence that chance gives for the best cut across a row, and across a principal axis, which grows with each row
/// that the axis could lean on.
constexpr double chance_in_a_row = 1.5;
constexpr double chance_per_row_of_an_axis = 0.6;
/// In more dimensions than this, principal axes are tried only where no row can be cut.
constexpr std::size_t few_dimensions = 8;
/// A region is wide if it has this many points to show it, and its variance is this far beyond what noise gives.
constexpr double points_for_wide_cut = 80;
constexpr double beyond_noise = 1.1;
constexpr std::size_t strip = 256;
/// Regions lie apart on the scale of the inputs' own law; nothing is gained by a group's being tighter than this.
constexpr double least_group_variance = 0.5;

struct Cut {
    std::vector<double> coordinates;
    double at = 0;
    /// The gain in log likelihood, over the whole sample and less what chance would give.
    double evidence = -HUGE_VAL;
};

struct Sums {
    double weight = 0;
    double first = 0;
    double second = 0;

    /// Its part in the negative log likelihood of a normal law for each group, the cost of naming the group included.
    double cost() const {
        const double variance = second / weight - (first / weight) * (first / weight);
        const double fitted = std::max(variance, least_group_variance);
        return weight * (std::log(fitted) / 2 + std::max(variance / fitted, least_spread) / 2 - std::log(weight));
    }
};

/// Kittler and Illingworth's minimum-error threshold, on a histogram.
Cut best_threshold(const WeightedSample& sample, std::vector<double> coordinates, double effective, double by_chance) {
    constexpr std::size_t bin_count = 32;
    const auto [lowest, highest] = std::minmax_element(coordinates.begin(), coordinates.end());
    const double low = *lowest;
    const double width = (*highest - low) / bin_count;
    Cut cut;
    if (width * bin_count < 2) return cut;
    std::array<Sums, bin_count> bins{};
    for (std::size_t i = 0; i < sample.size(); ++i) {
        Sums& bin = bins[std::min(static_cast<std::size_t>((coordinates[i] - low) / width), bin_count - 1)];
        bin.weight += sample.weights[i];
        bin.first += sample.weights[i] * coordinates[i];
        bin.second += sample.weights[i] * coordinates[i] * coordinates[i];
    }
    for (std::size_t k = 1; k < bin_count; ++k) {
        bins[k] = {bins[k].weight + bins[k - 1].weight, bins[k].first + bins[k - 1].first,
                   bins[k].second + bins[k - 1].second};
    }
    const Sums& all = bins.back();
    for (std::size_t k = 0; k + 1 < bin_count; ++k) {
        const Sums rest{all.weight - bins[k].weight, all.first - bins[k].first, all.second - bins[k].second};
        if (std::min(bins[k].weight, rest.weight) < least_weight) continue;
        const double evidence = effective * (all.cost() - bins[k].cost() - rest.cost()) - by_chance;
        if (evidence > cut.evidence) cut = {{}, low + width * static_cast<double>(k + 1), evidence};
    }
    cut.coordinates = std::move(coordinates);
    return cut;
}

/// Tries the row of the largest variance and the leading principal axes.
Cut best_cut(const WeightedSample& sample, Cuts cuts, Run& run) {
    const double effective = sample.effective_size();
    const std::size_t dimension = sample.points().rows();
    const Marginals marginals = marginals_of(sample, run);
    const auto widest = sample.points()[std::max_element(marginals.variances.begin(), marginals.variances.end()) -
                                        marginals.variances.begin()];
    Cut best = best_threshold(sample, {widest.begin(), widest.end()}, effective,
                              chance_in_a_row + std::log(static_cast<double>(dimension)) / 2);
    if (best.evidence > 0 && dimension > few_dimensions) return best;

    const Rows all_rows = first_rows(dimension);
    const std::vector<Eigenpair> axes = principal_axes(sample, marginals, all_rows, {}, run);
    // Noise alone gives a largest variance of up to this (Marchenko and Pastur).
    const double noise_edge = std::pow(1 + std::sqrt(static_cast<double>(dimension) / effective), 2);
    for (std::size_t k = 0; k < std::min<std::size_t>(axes.size(), 2) && axes[k].value > least_spread; ++k) {
        Cut cut = best_threshold(sample, projections(sample, all_rows, axes[k].vector, run), effective,
                                 2 + chance_per_row_of_an_axis * static_cast<double>(dimension));
        if (cut.evidence > best.evidence) best = std::move(cut);
    }
    if (best.evidence <= 0 && cuts == Cuts::also_wide && effective > points_for_wide_cut &&
        axes[0].value > beyond_noise * noise_edge) {
        best.coordinates = projections(sample, all_rows, axes[0].vector, run);
        best.at = std::inner_product(best.coordinates.begin(), best.coordinates.end(), sample.weights.begin(), 0.0);
        best.evidence = 1;
    }
    return best;
}

/// The two sides of the region's best cut, or nothing when it should stay whole.
std::vector<Region> bisect(const Region& region, Cuts cuts, Run& run) {
    const Cut cut = best_cut(region.sample, cuts, run);
    if (cut.evidence <= 0) return {};
    std::array<std::vector<std::size_t>, 2> sides;
    for (std::size_t i = 0; i < region.sample.size(); ++i) sides[cut.coordinates[i] < cut.at ? 0 : 1].push_back(i);
    std::vector<Region> halves;
    for (const auto& side : sides) {
        Region& half = halves.emplace_back(Region{0, region.sample.select(side)});
        half.share = region.share * half.sample.normalise();
        if (half.share <= 0) return {};
    }
    return halves;
}

std::vector<Region> bisect_all(WeightedSample sample, Cuts cuts, Run& run) {
    const std::size_t limit =
        cuts == Cuts::also_wide
            ? max_wide_regions
            : std::clamp<std::size_t>(max_numbers / sample.points().all().size(), fewest_regions_allowed, max_regions);
    std::vector<Region> whole;
    std::vector<Region> open;
    open.push_back({1, std::move(sample)});
    while (!open.empty()) {
        run.check();
        std::vector<std::vector<Region>> halves(open.size());
        if (whole.size() + 2 * open.size() <= limit)
            run.for_each(open.size(), [&](std::size_t i) { halves[i] = bisect(open[i], cuts, run); });
        std::vector<Region> next;
        for (std::size_t i = 0; i < open.size(); ++i) {
            if (halves[i].empty()) whole.push_back(std::move(open[i]));
            std::move(halves[i].begin(), halves[i].end(), std::back_inserter(next));
        }
        open = std::move(next);
    }
    return whole;
}

/// Gives each point to the nearest centre.
std::vector<Region> regroup(const WeightedSample& sample, const Centres& centres, Run& run) {
    std::vector<std::size_t> nearest(sample.size());
    for_ranges(run, (sample.size() + strip - 1) / strip, strip * sample.points().rows() * centres.size(),
               [&](std::size_t first, std::size_t end) {
                   for (std::size_t at = first * strip; at < std::min(end * strip, sample.size()); at += strip)
                       find_nearest(centres, sample.points(), at,
                                    std::span(nearest).subspan(at, std::min(strip, sample.size() - at)));
               });
    std::vector<std::vector<std::size_t>> members(centres.size());
    for (std::size_t i = 0; i < nearest.size(); ++i) members[nearest[i]].push_back(i);
    std::vector<Region> regions(centres.size());
    run.for_each(regions.size(), [&](std::size_t k) {
        regions[k].sample = sample.select(members[k]);
        regions[k].share = regions[k].sample.normalise();
    });
    std::erase_if(regions, [](const Region& region) { return region.share <= 0; });
    return regions;
}

}  // namespace

Centres centres_of(const std::vector<Region>& regions, Run& run) {
    Centres centres;
    for (const Region& region : regions) centres.push_back(marginals_of(region.sample, run).means);
    return centres;
}

void find_nearest(const Centres& centres, const Matrix& points, std::size_t first, std::span<std::size_t> nearest) {
    std::vector<double> best(nearest.size(), -HUGE_VAL);
    Scratch closeness(nearest.size());
    for (std::size_t k = 0; k < centres.size(); ++k) {
        std::fill(closeness.begin(), closeness.end(), -rows::dot(centres[k], centres[k]) / 2);
        for (std::size_t row = 0; row < points.rows(); ++row)
            rows::add(centres[k][row], points[row].subspan(first, nearest.size()), closeness);
        for (std::size_t i = 0; i < nearest.size(); ++i) {
            nearest[i] = closeness[i] > best[i] ? k : nearest[i];
            best[i] = std::max(best[i], closeness[i]);
        }
    }
}

std::vector<Region> split_into_regions(const WeightedSample& sample, Cuts cuts, Run& run) {
    std::vector<Region> regions = bisect_all(sample, cuts, run);
    // A cut between two regions may pass through a third. Two steps of k-means mend that.
    for (int round = 0; round < 2 && regions.size() > 1; ++round)
        regions = regroup(sample, centres_of(regions, run), run);
    std::stable_sort(regions.begin(), regions.end(),
                     [](const Region& a, const Region& b) { return a.share > b.share; });
    return regions;
}

}  // namespace rarely
