#include "monotone/cut_list.hpp"

#include <algorithm>

namespace rarely::models {
namespace {

/// Cuts are dropped from the unlikely end until they add up to this share. Their failures are still sampled.
constexpr double negligible_share = 1e-5;
/// Beyond one for each part. With more, counting those that are down costs more than it saves.
constexpr std::size_t most_cuts = 50'000;

}  // namespace

CutList::CutList(std::span<const double> failures, std::vector<Cut> cuts, double least) {
    drop_repeats(cuts);
    std::vector<std::pair<double, std::size_t>> ranked;
    for (std::size_t i = 0; i < cuts.size(); ++i) {
        double cost = 0;
        for (const std::size_t part : cuts[i]) cost -= std::log(failures[part]);
        if (cost < -std::log(least)) ranked.emplace_back(cost, i);
    }
    std::ranges::sort(ranked);
    ranked.resize(std::min(ranked.size(), most_cuts + failures.size()));
    if (ranked.empty()) return;
    double total = 0;
    for (const auto& [cost, index] : ranked) cumulative_.push_back(total += std::exp(ranked[0].first - cost));
    cumulative_.erase(std::ranges::lower_bound(cumulative_, (1 - negligible_share) * total) + 1, cumulative_.end());
    log_total_ = std::log(cumulative_.back()) - ranked[0].first;
    for (std::size_t i = 0; i < cumulative_.size(); ++i) cuts_.push_back(std::move(cuts[ranked[i].second]));
    grow_tree();
}

void CutList::grow_tree() {
    std::vector<Cut> sorted = cuts_;
    std::ranges::sort(sorted);
    std::vector<std::size_t> open;
    const auto close_to = [&](std::size_t depth) {
        for (; open.size() > depth; open.pop_back()) tree_[open.back()].next = static_cast<std::uint32_t>(tree_.size());
    };
    for (const Cut& cut : sorted) {
        std::size_t shared = 0;
        while (shared < std::min(open.size(), cut.size()) && tree_[open[shared]].part == cut[shared]) ++shared;
        close_to(shared);
        for (std::size_t depth = shared; depth < cut.size(); ++depth) {
            open.push_back(tree_.size());
            tree_.push_back({static_cast<std::uint32_t>(cut[depth]), static_cast<std::uint32_t>(depth)});
        }
        tree_.back().ends_a_cut = true;
        longest_ = std::max(longest_, cut.size());
    }
    close_to(0);
}

void CutList::force(States& down, Lanes lanes, Stream& stream) const {
    for_each_lane(lanes, [&](std::size_t lane) {
        const auto chosen = std::ranges::lower_bound(cumulative_, stream.uniform() * cumulative_.back());
        for (const std::size_t part : cuts_[chosen - cumulative_.begin()]) down[part] |= only_lane(lane);
    });
}

LaneValues CutList::count_down(std::span<const Lanes> down, Lanes lanes) const {
    LaneValues counts{};
    std::vector<Lanes> down_so_far(longest_ + 1, lanes);
    for (std::size_t at = 0; at < tree_.size();) {
        const Branch& branch = tree_[at];
        const Lanes here = down_so_far[branch.depth + 1] = down_so_far[branch.depth] & down[branch.part];
        if (branch.ends_a_cut) for_each_lane(here, [&](std::size_t lane) { ++counts[lane]; });
        at = here != 0 ? at + 1 : branch.next;
    }
    return counts;
}

}  // namespace rarely::models
