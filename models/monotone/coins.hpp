#pragma once

#include <span>
#include <vector>

#include "monotone/lanes.hpp"
#include "rarely/stream.hpp"

namespace rarely::models {

/// A biased coin for each part, tossed in all lanes at once. The first binary digits of its probability come from as
/// many random words, and the rest from the rare points of a Poisson process.
class Coins {
public:
    explicit Coins(std::span<const double> probabilities);

    /// Tosses each part's coin in the lanes `wanted(part)`, and stores heads there. Other lanes, and parts whose coin
    /// never shows heads, are left as they are.
    template <class Wanted>
    void toss(Stream& stream, std::span<Lanes> heads, const Wanted& wanted) const {
        const std::vector<Lanes> tossed = toss_coins(stream);
        for (std::size_t coin = 0; coin < parts_.size(); ++coin) {
            const std::size_t part = parts_[coin];
            heads[part] ^= (heads[part] ^ tossed[coin]) & wanted(part);
        }
    }

    States toss_all(Stream& stream, std::size_t parts) const {
        States heads(parts);
        toss(stream, heads, [](std::size_t /*part*/) { return all_lanes; });
        return heads;
    }

private:
    std::vector<Lanes> toss_coins(Stream& stream) const;

    /// The coins that have digits come first.
    std::vector<std::size_t> parts_;
    /// Above one half they are those of tails, and the highest bit is set.
    std::vector<std::uint64_t> digits_;
    /// Each coin has a stretch of the Poisson process, and these are where they end.
    std::vector<double> ends_;
};

}  // namespace rarely::models
