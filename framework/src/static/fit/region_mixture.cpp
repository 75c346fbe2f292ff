#include <algorithm>
#include <tuple>

#include "static/fit/families.hpp"
#include "static/fit/shrinkage.hpp"
#include "static/space/moments.hpp"

namespace rarely {
namespace {

/// The part of the weight that is spread evenly over the regions, in case a share was underestimated.
constexpr double even_share = 0.12;

/// Further steps of EM gain under 5%.
constexpr int em_steps = 3;

/// A larger block has too many regions to list, and more rows too many pairs to look at.
constexpr std::size_t max_block = 8;
constexpr std::size_t max_blocked_rows = 400;
/// Two rows are tied if their correlation is this share of the strongest that either has. Weaker ones come from a sum
/// that all the blocks add to.
constexpr double relative_tie = 0.35;
/// The effective points that it takes to tell a block's regions apart.
constexpr double points_for_blocks = 50;

/// Joins rows by their correlations, the strongest first.
std::vector<Rows> find_blocks(const WeightedSample& sample, Run& run) {
    const std::size_t size = sample.points().rows();
    const Marginals marginals = marginals_of(sample, run);
    const std::vector<double> covariance = covariances(sample, marginals, first_rows(size), run);
    const double significant = significant_score(size) / std::sqrt(sample.effective_size());
    std::vector<std::tuple<double, std::size_t, std::size_t>> ties;
    for (std::size_t i = 0; i < size; ++i) {
        for (std::size_t j = 0; j < i; ++j) {
            const double tie =
                std::abs(covariance[i * size + j]) / std::sqrt(marginals.variances[i] * marginals.variances[j]);
            if (tie > significant && std::isfinite(tie)) ties.emplace_back(tie, i, j);
        }
    }
    std::sort(ties.rbegin(), ties.rend());
    std::vector<double> strongest(size);
    std::vector<std::size_t> block_of = first_rows(size);
    std::vector<Rows> blocks(size);
    for (std::size_t row = 0; row < size; ++row) blocks[row] = {row};
    for (const auto& [tie, i, j] : ties) {
        strongest[i] = std::max(strongest[i], tie);
        strongest[j] = std::max(strongest[j], tie);
        Rows& kept = blocks[block_of[i]];
        Rows& joining = blocks[block_of[j]];
        if (&kept == &joining || kept.size() + joining.size() > max_block ||
            tie < relative_tie * std::max(strongest[i], strongest[j]))
            continue;
        for (const std::size_t row : joining) block_of[kept.emplace_back(row)] = block_of[i];
        joining.clear();
        std::sort(kept.begin(), kept.end());
    }
    std::erase_if(blocks, [](const Rows& block) { return block.empty(); });
    return blocks;
}

std::vector<Ingredient> fit_components(const Axes& axes, const std::vector<Region>& regions,
                                       std::span<const DesignPoint> design_points, double broad, Run& run) {
    std::vector<Ingredient> components(regions.size());
    run.for_each(regions.size(), [&](std::size_t k) {
        const WeightedSample& sample = regions[k].sample;
        components[k] = {
            std::lerp(regions[k].share, 1 / static_cast<double>(regions.size()), even_share),
            framed_normal(axes, fit_frame(axes, sample, design_points, run), fit_categories(axes, sample), broad)};
    });
    return components;
}

/// Shares each point among the components, in proportion to their densities there: the expectation step of EM.
std::vector<Region> responsibilities(const std::vector<Ingredient>& components, const WeightedSample& sample) {
    std::vector<Region> regions(components.size(), {0, sample});
    std::vector<double> total(sample.size());
    for (std::size_t k = 0; k < components.size(); ++k) {
        std::vector<double>& own = regions[k].sample.weights;
        std::fill(own.begin(), own.end(), 0);
        components[k].proposal->add_density_ratio(sample.points(), std::log(components[k].share), own);
        rows::add(1, own, total);
    }
    for (Region& region : regions) {
        for (std::size_t i = 0; i < total.size(); ++i) region.sample.weights[i] *= sample.weights[i] / total[i];
        region.share = region.sample.normalise();
    }
    std::erase_if(regions, [](const Region& region) { return !(region.share > 0); });
    return regions;
}

/// A block's regions run into each other, so the cuts between them are only a start.
SharedProposal fit_block(const Axes& axes, const WeightedSample& sample, double broad, Run& run) {
    std::vector<Ingredient> components =
        fit_components(axes, split_into_regions(sample, Cuts::also_wide, run), {}, broad, run);
    for (int step = 0; step < em_steps && components.size() > 1; ++step)
        components = fit_components(axes, responsibilities(components, sample), {}, broad, run);
    return mixture_of(std::move(components));
}

}  // namespace

SharedProposal fit_regions(const Axes& axes, const std::vector<Region>& regions,
                           std::span<const DesignPoint> design_points, Run& run) {
    return mixture_of(fit_components(axes, regions, design_points, usual_broad_share, run));
}

SharedProposal fit_blocks(const Axes& axes, const WeightedSample& sample, Run& run) {
    if (axes.size() > max_blocked_rows || sample.effective_size() < points_for_blocks) return nullptr;
    std::vector<Factor> factors;
    for (Rows& block : find_blocks(sample, run)) factors.push_back({std::move(block), nullptr});
    if (factors.size() == 1) return nullptr;
    // Every block pays for its broad variants, so each gets less.
    const double broad = usual_broad_share / std::sqrt(static_cast<double>(factors.size()));
    for (auto& [rows, proposal] : factors) proposal = fit_block(axes.select(rows), sample.in_rows(rows), broad, run);
    return product_of(std::move(factors));
}

}  // namespace rarely
