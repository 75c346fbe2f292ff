#include "network/cut_pool.hpp"

#include <algorithm>

namespace rarely::models {
namespace {

/// Each cut that counts is compared with all likelier ones, so only the likeliest do.
constexpr double least_share = 1e-4;
constexpr std::size_t most_counted = 300;

}  // namespace

Network built(const LabelledNetwork& model, const Purchase& purchase) {
    Network network = model.network;
    for (std::size_t offer = 0; offer < purchase.size(); ++offer) {
        if (!purchase[offer]) network.links[model.offers[offer].link].failure = 1;
    }
    return network;
}

CutPool::CutPool(const LabelledNetwork& model)
    : structure_(structure_of(model.network)), offer_of_(model.network.parts()), offers_(model.offers) {
    for (std::size_t offer = 0; offer < offers_.size(); ++offer) offer_of_[offers_[offer].link] = offer;
    for (const CapacityDrop& drop : capacity_drops(model.network))
        offer_of_.push_back(std::optional(offer_of_[drop.link]));
}

bool CutPool::can_work(const Purchase& purchase) const {
    States down;
    for (const double failure : structure_->failures()) down.push_back(failure >= 1 ? 1 : 0);
    for (std::size_t offer = 0; offer < offers_.size(); ++offer) down[offers_[offer].link] |= purchase[offer] ? 0 : 1;
    return structure_->failed(down, 1) == 0;
}

void CutPool::add(const Purchase& purchase, std::span<const Cut> cuts) {
    // Each cut gains the links that were not bought and would bridge it.
    std::vector<Cut> widened;
    for (std::size_t first = 0; first < cuts.size(); first += lane_count) {
        const Lanes lanes = first_lanes(cuts.size() - first);
        const States own = states_of(cuts.subspan(first), structure_->parts());
        States down = own;
        for (std::size_t offer = 0; offer < offers_.size(); ++offer)
            down[offers_[offer].link] |= purchase[offer] ? 0 : lanes;
        structure_->approach(down, own, lanes);
        add_cuts(down, lanes, widened);
    }
    for (const Cut& cut : widened) {
        if (!known_.insert(cut).second) continue;
        Entry& entry = entries_.emplace_back(Entry{cut});
        for (const std::size_t part : cut) {
            if (offer_of_[part]) entry.for_sale.emplace_back(*offer_of_[part], structure_->failures()[part]);
            if (!offer_of_[part]) entry.probability *= structure_->failures()[part];
        }
    }
}

double CutPool::failure(const Purchase& purchase) const {
    std::vector<std::pair<double, const Entry*>> likely;
    double most = 0;
    for (const Entry& entry : entries_) {
        double probability = entry.probability;
        for (const auto& [offer, failure] : entry.for_sale) probability *= purchase[offer] ? failure : 1;
        most = std::max(most, probability);
        if (probability > least_share * most) likely.emplace_back(probability, &entry);
    }
    std::erase_if(likely, [&](const auto& cut) { return cut.first <= least_share * most; });
    std::ranges::sort(likely, std::greater());
    // A signature has a bit for each part, modulo 64, which rules out most comparisons.
    std::vector<std::pair<std::uint64_t, Cut>> counted;
    double sum = 0;
    Cut left;
    for (const auto& [probability, entry] : likely) {
        left.clear();
        std::uint64_t signature = 0;
        for (const std::size_t part : entry->parts) {
            if (offer_of_[part] && !purchase[*offer_of_[part]]) continue;
            left.push_back(part);
            signature |= std::uint64_t{1} << (part % 64);
        }
        const auto is_within = [&](const auto& other) {
            return (other.first & ~signature) == 0 && std::ranges::includes(left, other.second);
        };
        if (std::ranges::any_of(counted, is_within)) continue;
        sum += probability;
        counted.emplace_back(signature, left);
        if (counted.size() == most_counted) break;
    }
    return sum;
}

}  // namespace rarely::models
