#include "monotone/mixture.hpp"

#include <algorithm>
#include <utility>

#include "rarely/vector_math.hpp"

namespace rarely::models {
namespace {

/// A sum of a few hundred such densities does not overflow.
constexpr double max_log_density = 702;
/// The list keeps this share however little it explains, since it holds the modes that a sample can miss.
constexpr double least_list_share = 0.1;

}  // namespace

Mixture::Mixture(std::vector<double> nominal, std::shared_ptr<const CutList> list, std::vector<Tilt> tilts)
    : nominal_(std::move(nominal)), coins_(nominal_), list_(std::move(list)), tilts_(std::move(tilts)) {
    double tilted = 0;
    for (const Tilt& tilt : tilts_) tilted += tilt.share;
    list_share_ = list_->empty() ? 0 : std::max(1 - tilted, least_list_share);
    std::vector<double> raised(tilts_.empty() ? 0 : nominal_.size());
    for (Tilt& tilt : tilts_) {
        tilt.share *= (1 - list_share_) / tilted;
        for (const auto& [part, frequency] : tilt.raised) raised[part] = std::lerp(nominal_[part], 1.0, frequency);
        Prepared& prepared = prepared_.emplace_back(Prepared{Coins(raised), std::log(tilt.share)});
        for (const auto& [part, frequency] : tilt.raised) {
            const double if_up = std::log1p(-frequency);
            prepared.if_all_up += if_up;
            prepared.if_down.push_back(std::log(raised[part] / nominal_[part]) - if_up);
            raised[part] = 0;
        }
    }
}

States Mixture::draw(Stream& stream) const {
    States down = coins_.toss_all(stream, nominal_.size());
    // Systematic sampling, turned at random so that every lane may get every component.
    double reach = stream.uniform();
    const auto turn = static_cast<int>(stream.below(lane_count));
    Lanes left = all_lanes;
    for (std::size_t k = 0; k < tilts_.size(); ++k) {
        reach += lane_count * tilts_[k].share;
        const bool takes_rest = list_->empty() && k + 1 == tilts_.size();
        const Lanes own = takes_rest ? left : left & std::rotl(first_lanes(static_cast<std::size_t>(reach)), turn);
        if (own != 0) prepared_[k].coins.toss(stream, down, [&](std::size_t /*part*/) { return own; });
        left &= ~own;
    }
    if (!list_->empty()) list_->force(down, left, stream);
    return down;
}

std::vector<LaneValues> Mixture::densities(std::span<const Lanes> down, Lanes lanes) const {
    std::vector<LaneValues> all(tilts_.size() + 1);
    for (std::size_t k = 0; k < tilts_.size(); ++k) {
        LaneValues& own = all[k];
        own.fill(prepared_[k].if_all_up);
        for (std::size_t i = 0; i < tilts_[k].raised.size(); ++i) {
            const double gain = prepared_[k].if_down[i];
            for_each_lane(down[tilts_[k].raised[i].part] & lanes, [&](std::size_t lane) { own[lane] += gain; });
        }
        for (double& value : own) value = std::clamp(value, -max_log_density, max_log_density);
        vector_math::exp(own, own);
    }
    if (list_->empty()) return all;
    all.back() = list_->count_down(down, lanes);
    const double each = list_share_ * std::exp(std::min(-list_->log_total(), max_log_density));
    for (double& count : all.back()) count *= each;
    return all;
}

LaneValues Mixture::weights(std::span<const LaneValues> densities, Lanes lanes) {
    LaneValues sums{};
    for (const LaneValues& own : densities) std::ranges::transform(sums, own, sums.begin(), std::plus());
    for (std::size_t lane = 0; lane < lane_count; ++lane) sums[lane] = has_lane(lanes, lane) ? 1 / sums[lane] : 0;
    return sums;
}

}  // namespace rarely::models
