#pragma once

#include <span>
#include <utility>
#include <vector>

#include "monotone/lanes.hpp"
#include "rarely/stream.hpp"

namespace rarely::models {

/// A biased coin for each part, tossed in all lanes at once. The first binary digits of its probability come from as
/// many random words, and the rest from the rare points of a Poisson process.
class Coins {
public:
    /// Each probability is raised to the power `level`.
    explicit Coins(std::span<const double> probabilities, double level = 1);

    /// Tosses each part's coin in the lanes `wanted(part)`, and stores heads there. Other lanes, and parts whose coin
    /// never shows heads, are left as they are.
    template <class Wanted>
    void toss(Stream& stream, std::span<Lanes> heads, const Wanted& wanted) const {
        Batch batch;
        std::size_t count = 0;
        for (const Stretch& stretch : common_) {
            for (std::size_t part = stretch.first; part < stretch.end; ++part) {
                batch.coins[count] = {part, wanted(part), stretch.rate};
                batch.digits[count] = stretch.digits;
                count += batch.coins[count].lanes != 0 ? 1 : 0;
                if (count == Batch::size) toss_batch(batch, std::exchange(count, 0), stream, heads);
            }
        }
        toss_batch(batch, count, stream, heads);

        std::vector<Point> points = rare_points(stream);
        for (auto& [part, lane] : points) lane &= wanted(part);
        for (const Stretch& stretch : rare_) {
            for (std::size_t part = stretch.first, end = stretch.end; part < end; ++part) heads[part] &= ~wanted(part);
        }
        for (const auto& [part, lane] : points) heads[part] |= lane;
    }

    States toss_all(Stream& stream, std::size_t parts) const {
        States heads(parts);
        toss(stream, heads, [](std::size_t /*part*/) { return all_lanes; });
        return heads;
    }

private:
    /// Neighbouring parts of one probability.
    struct Stretch {
        std::size_t first;
        std::size_t end;
        /// Above one half they are those of tails, and the highest bit is set.
        std::uint64_t digits;
        /// The mean count of Poisson points on one coin, over all lanes.
        double rate;
    };

    /// Coins that are tossed together. Their random words stay in the nearest cache.
    struct Batch {
        static constexpr std::size_t size = 128;

        struct Coin {
            std::size_t part;
            Lanes lanes;
            double rate;
        };

        std::array<Coin, size> coins;
        std::array<std::uint64_t, size> digits;
    };

    struct Point {
        std::size_t part;
        Lanes lane;
    };

    static void toss_batch(const Batch& batch, std::size_t count, Stream& stream, std::span<Lanes> heads);
    std::vector<Point> rare_points(Stream& stream) const;

    std::vector<Stretch> common_;
    /// These have no digits.
    std::vector<Stretch> rare_;
};

}  // namespace rarely::models
