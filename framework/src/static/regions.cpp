#include "static/regions.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "static/spectrum.hpp"

namespace rarely {
namespace {

constexpr std::size_t max_regions = 256;
/// Regions lie apart on the scale of the inputs' own law; nothing is gained by a group's being tighter than this.
constexpr double least_variance = 0.5;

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
        const double fitted = std::max(variance, least_variance);
        return weight * (std::log(fitted) / 2 + std::max(variance / fitted, 0.8) / 2 - std::log(weight));
    }
};

/// Kittler and Illingworth's minimum-error threshold, on a histogram.
Cut best_threshold(const Cloud& cloud, std::vector<double> coordinates, double effective, double by_chance) {
    constexpr std::size_t bin_count = 32;
    const auto [lowest, highest] = std::minmax_element(coordinates.begin(), coordinates.end());
    const double low = *lowest;
    const double width = (*highest - low) / bin_count;
    Cut cut;
    if (width * bin_count < 2) return cut;
    std::array<Sums, bin_count> bins{};
    for (std::size_t i = 0; i < cloud.size(); ++i) {
        Sums& bin = bins[std::min(static_cast<std::size_t>((coordinates[i] - low) / width), bin_count - 1)];
        bin.weight += cloud.weights[i];
        bin.first += cloud.weights[i] * coordinates[i];
        bin.second += cloud.weights[i] * coordinates[i] * coordinates[i];
    }
    for (std::size_t k = 1; k < bin_count; ++k) {
        bins[k] = {bins[k].weight + bins[k - 1].weight, bins[k].first + bins[k - 1].first,
                   bins[k].second + bins[k - 1].second};
    }
    const Sums& all = bins.back();
    for (std::size_t k = 0; k + 1 < bin_count; ++k) {
        const Sums rest{all.weight - bins[k].weight, all.first - bins[k].first, all.second - bins[k].second};
        if (std::min(bins[k].weight, rest.weight) < 1e-7) continue;
        const double evidence = effective * (all.cost() - bins[k].cost() - rest.cost()) - by_chance;
        if (evidence > cut.evidence) cut = {{}, low + width * static_cast<double>(k + 1), evidence};
    }
    cut.coordinates = std::move(coordinates);
    return cut;
}

/// Tries the row of the largest variance and the leading principal axes.
Cut best_cut(const Cloud& cloud, Cuts cuts, Run& run) {
    const double effective = cloud.effective_size();
    const std::size_t dimension = cloud.points().rows();
    const Marginals marginals = marginals_of(cloud, run);
    const auto widest = cloud.points()[std::max_element(marginals.variances.begin(), marginals.variances.end()) -
                                       marginals.variances.begin()];
    Cut best = best_threshold(cloud, {widest.begin(), widest.end()}, effective,
                              1.5 + std::log(static_cast<double>(dimension)) / 2);
    if (best.evidence > 0 && dimension > 8) return best;

    std::vector<std::size_t> all_rows(dimension);
    std::iota(all_rows.begin(), all_rows.end(), 0);
    const std::vector<Eigenpair> axes = principal_axes(cloud, marginals, all_rows, {}, run);
    // Noise alone gives a largest variance of up to this (Marchenko and Pastur).
    const double noise_edge = std::pow(1 + std::sqrt(static_cast<double>(dimension) / effective), 2);
    for (std::size_t k = 0; k < std::min<std::size_t>(axes.size(), 2) && axes[k].value > 0.8; ++k) {
        Cut cut = best_threshold(cloud, projections(cloud, all_rows, axes[k].vector, run), effective,
                                 2 + 0.6 * static_cast<double>(dimension));
        if (cut.evidence > best.evidence) best = std::move(cut);
    }
    if (best.evidence <= 0 && cuts == Cuts::also_wide && effective > 80 && axes[0].value > 1.1 * noise_edge) {
        best.coordinates = projections(cloud, all_rows, axes[0].vector, run);
        best.at = std::inner_product(best.coordinates.begin(), best.coordinates.end(), cloud.weights.begin(), 0.0);
        best.evidence = 1;
    }
    return best;
}

/// The two sides of the region's best cut, or nothing when it should stay whole.
std::vector<Region> bisect(const Region& region, Cuts cuts, Run& run) {
    const Cut cut = best_cut(region.cloud, cuts, run);
    if (cut.evidence <= 0) return {};
    std::array<std::vector<std::size_t>, 2> sides;
    for (std::size_t i = 0; i < region.cloud.size(); ++i) sides[cut.coordinates[i] < cut.at ? 0 : 1].push_back(i);
    std::vector<Region> halves;
    for (const auto& side : sides) {
        Region& half = halves.emplace_back(Region{0, region.cloud.select(side)});
        half.share = region.share * half.cloud.normalise();
        if (half.share <= 0) return {};
    }
    return halves;
}

std::vector<Region> bisect_all(Cloud cloud, Cuts cuts, Run& run) {
    // Regions often peel off one at a time, each at the cost of a pass over the cloud.
    const std::size_t limit = cuts == Cuts::also_wide
                                  ? 64
                                  : std::clamp<std::size_t>(50'000'000 / cloud.points().all().size(), 16, max_regions);
    std::vector<Region> whole;
    std::vector<Region> open;
    open.push_back({1, std::move(cloud)});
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

struct Centre {
    std::vector<double> mean;
    double points = 0;
};

/// A cut between two regions may pass through a third, whose halves then have much the same centre.
Centres distinct_centres(const std::vector<Region>& regions, Cuts cuts, Run& run) {
    std::vector<Centre> all;
    all.reserve(regions.size());
    for (const Region& region : regions)
        all.push_back({marginals_of(region.cloud, run).means, region.cloud.effective_size()});
    std::stable_sort(all.begin(), all.end(), [](const Centre& a, const Centre& b) { return a.points > b.points; });
    std::vector<Centre> kept;
    std::vector<double> gap(all.front().mean.size());
    for (Centre& centre : all) {
        const auto is_twin = [&](const Centre& other) {
            rows::combine(1, centre.mean, -1, other.mean, gap);
            const double noise = 1 / centre.points + 1 / other.points;
            const auto [least, most] = std::minmax_element(gap.begin(), gap.end());
            return cuts == Cuts::at_gaps && rows::dot(gap, gap) < 6 + 1.2 * noise * static_cast<double>(gap.size()) &&
                   std::max(-*least, *most) < 3.2;
        };
        if (std::none_of(kept.begin(), kept.end(), is_twin)) kept.push_back(std::move(centre));
    }
    Centres means;
    for (Centre& centre : kept) means.push_back(std::move(centre.mean));
    return means;
}

/// Gives each point to the nearest centre.
std::vector<Region> regroup(const Cloud& cloud, const Centres& centres, Run& run) {
    constexpr std::size_t strip = 256;
    std::vector<std::size_t> nearest(cloud.size());
    for_ranges(run, (cloud.size() + strip - 1) / strip, strip * cloud.points().rows() * centres.size(),
               [&](std::size_t first, std::size_t end) {
                   for (std::size_t at = first * strip; at < std::min(end * strip, cloud.size()); at += strip)
                       find_nearest(centres, cloud.points(), at,
                                    std::span(nearest).subspan(at, std::min(strip, cloud.size() - at)));
               });
    std::vector<std::vector<std::size_t>> members(centres.size());
    for (std::size_t i = 0; i < nearest.size(); ++i) members[nearest[i]].push_back(i);
    std::vector<Region> regions(centres.size());
    run.for_each(regions.size(), [&](std::size_t k) {
        regions[k].cloud = cloud.select(members[k]);
        regions[k].share = regions[k].cloud.normalise();
        regions[k].cloud.clip();
    });
    std::erase_if(regions, [](const Region& region) { return region.share <= 0; });
    return regions;
}

}  // namespace

Centres centres_of(const std::vector<Region>& regions, Run& run) {
    Centres centres;
    for (const Region& region : regions) centres.push_back(marginals_of(region.cloud, run).means);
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

std::vector<Region> split_into_regions(const Cloud& cloud, Cuts cuts, Run& run) {
    Cloud clipped = cloud;
    clipped.clip();
    std::vector<Region> regions = bisect_all(std::move(clipped), cuts, run);
    for (int round = 0; round < 2 && regions.size() > 1; ++round)
        regions = regroup(cloud, distinct_centres(regions, cuts, run), run);
    std::stable_sort(regions.begin(), regions.end(),
                     [](const Region& a, const Region& b) { return a.share > b.share; });
    return regions;
}

}  // namespace rarely
