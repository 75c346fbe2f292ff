#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace rarely::models {

/// One bit for each of 64 states of a system, which are all worked on at once.
using Lanes = std::uint64_t;
inline constexpr Lanes all_lanes = ~Lanes{0};
inline constexpr std::size_t lane_count = 64;

/// For each part, the lanes in which it is down.
using States = std::vector<Lanes>;
using LaneValues = std::array<double, lane_count>;

constexpr Lanes only_lane(std::size_t lane) { return Lanes{1} << lane; }
constexpr Lanes first_lanes(std::size_t count) { return count < lane_count ? only_lane(count) - 1 : all_lanes; }
constexpr bool has_lane(Lanes lanes, std::size_t lane) { return ((lanes >> lane) & 1) != 0; }

/// Calls `visit` with the index of each set lane.
template <class Visit>
void for_each_lane(Lanes lanes, const Visit& visit) {
    for (; lanes != 0; lanes &= lanes - 1) visit(static_cast<std::size_t>(std::countr_zero(lanes)));
}

inline Lanes positive_lanes(const LaneValues& values) {
    Lanes lanes = 0;
    for (std::size_t lane = 0; lane < lane_count; ++lane) lanes |= Lanes{values[lane] > 0} << lane;
    return lanes;
}

inline double sum_of(const LaneValues& values) { return std::accumulate(values.begin(), values.end(), 0.0); }

/// Rotates the lanes of `from` to the left by `turn`, and stores those that are `taken`.
struct LaneCopy {
    const Lanes* from;
    Lanes* to;
    int turn;
    Lanes taken;
};
/// Makes the copies for `count` words. No copy may read a lane that another stores.
void copy_lanes(std::span<const LaneCopy> copies, std::size_t count);

}  // namespace rarely::models
