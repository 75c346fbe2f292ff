#include "network/cut_list.hpp"

#include <algorithm>

namespace rarely::models {
namespace {

/// Cuts are dropped from the unlikely end until they add up to this share. Their failures are still sampled.
constexpr double negligible_share = 1e-5;

}  // namespace

CutList::CutList(const Arcs& arcs, std::vector<Cut> cuts) : parts_(arcs.parts()), coins_(arcs.failures()) {
    std::sort(cuts.begin(), cuts.end());
    cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
    std::vector<std::pair<double, std::size_t>> ranked;
    ranked.reserve(cuts.size());
    for (std::size_t i = 0; i < cuts.size(); ++i) ranked.emplace_back(-arcs.log_probability(cuts[i]), i);
    std::sort(ranked.begin(), ranked.end());
    ranked.resize(std::min(ranked.size(), 50'000 + arcs.parts()));
    if (ranked.empty()) return;
    double total = 0;
    for (const auto& [cost, index] : ranked) cumulative_.push_back(total += std::exp(ranked[0].first - cost));
    cumulative_.erase(std::lower_bound(cumulative_.begin(), cumulative_.end(), (1 - negligible_share) * total) + 1,
                      cumulative_.end());
    log_total_ = std::log(cumulative_.back()) - ranked[0].first;
    for (std::size_t i = 0; i < cumulative_.size(); ++i) {
        const Cut& cut = cuts_.emplace_back(std::move(cuts[ranked[i].second]));
        packed_.push_back(static_cast<std::uint32_t>(cut.size()));
        packed_.insert(packed_.end(), cut.begin(), cut.end());
    }
}

std::vector<Lanes> CutList::draw(Stream& stream) const {
    std::vector<Lanes> down = coins_.toss_all(stream, parts_);
    for (std::size_t lane = 0; lane < lane_count; ++lane) {
        const auto chosen =
            std::lower_bound(cumulative_.begin(), cumulative_.end(), stream.uniform() * cumulative_.back());
        for (const std::size_t part : cuts_[chosen - cumulative_.begin()]) down[part] |= Lanes{1} << lane;
    }
    return down;
}

std::array<double, lane_count> CutList::count_down(std::span<const Lanes> down) const {
    std::array<double, lane_count> counts{};
    for (std::size_t at = 0; at < packed_.size(); at += 1 + packed_[at]) {
        Lanes lanes = all_lanes;
        for (std::size_t i = 1; i <= packed_[at]; ++i) lanes &= down[packed_[at + i]];
        for_each_lane(lanes, [&](std::size_t lane) { ++counts[lane]; });
    }
    return counts;
}

}  // namespace rarely::models
