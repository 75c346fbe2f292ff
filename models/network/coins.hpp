#pragma once

#include <bit>
#include <cmath>
#include <span>
#include <vector>

#include "network/arcs.hpp"
#include "rarely/stream.hpp"

namespace rarely::models {

/// Calls `visit` with the index of each set lane.
template <class Visit>
void for_each_lane(Lanes lanes, const Visit& visit) {
    for (; lanes != 0; lanes &= lanes - 1) visit(static_cast<std::size_t>(std::countr_zero(lanes)));
}

/// A biased coin for each part, tossed in many lanes at once.
class Coins {
public:
    explicit Coins(std::span<const double> probabilities) {
        coins_.reserve(probabilities.size());
        for (std::size_t part = 0; part < probabilities.size(); ++part) {
            const double p = probabilities[part];
            if (p <= 0) continue;
            if (part > 0 && p == probabilities[part - 1]) {
                coins_.push_back({part, coins_.back().hazard, coins_.back().digits});
            } else {
                coins_.push_back(
                    {part, p < rare ? -std::log1p(-p) : 0, p < 1 ? static_cast<std::uint64_t>(p * 0x1p64) : all_lanes});
            }
        }
    }

    /// Tosses each part's coin in the lanes `wanted(part)`, and stores heads there. Other lanes, and parts whose coin
    /// never shows heads, are left as they are.
    template <class Wanted>
    void toss(Stream& stream, std::span<Lanes> heads, const Wanted& wanted) const {
        double wait = -std::log(stream.uniform());
        for (const Coin& coin : coins_) {
            const Lanes lanes = wanted(coin.part);
            if (lanes == 0) continue;
            const Lanes tossed =
                coin.hazard > 0 ? by_skipping(coin.hazard, wait, stream) : by_digits(coin.digits, lanes, stream);
            heads[coin.part] = (heads[coin.part] & ~lanes) | (tossed & lanes);
        }
    }

    std::vector<Lanes> toss_all(Stream& stream, std::size_t parts) const {
        std::vector<Lanes> heads(parts);
        toss(stream, heads, [](std::size_t /*part*/) { return all_lanes; });
        return heads;
    }

private:
    static constexpr double rare = 1.0 / 64;

    struct Coin {
        std::size_t part;
        double hazard;
        std::uint64_t digits;
    };

    /// Heads are the points of a Poisson process, in which each lane has the length `hazard`.
    static Lanes by_skipping(double hazard, double& wait, Stream& stream) {
        Lanes heads = 0;
        for (; wait < lane_count * hazard; wait -= std::log(stream.uniform()))
            heads |= Lanes{1} << (static_cast<unsigned>(wait / hazard) % lane_count);
        wait -= lane_count * hazard;
        return heads;
    }

    /// Compares a uniform number in each lane with the probability, binary digit by digit, until all lanes differ.
    static Lanes by_digits(std::uint64_t digits, Lanes undecided, Stream& stream) {
        Lanes heads = 0;
        while (undecided != 0 && digits != 0) {
            for (int i = 0; i < 4; ++i, digits <<= 1) {
                const Lanes digit = 0 - (digits >> 63);
                const Lanes differs = stream();
                heads |= undecided & differs & digit;
                undecided &= ~differs;
            }
        }
        return heads;
    }

    std::vector<Coin> coins_;
};

}  // namespace rarely::models
