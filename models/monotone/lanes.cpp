#include "monotone/lanes.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "monotone/lanes.cpp"
#include <hwy/foreach_target.h>

// Highway wants its own headers after foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace rarely::models::HWY_NAMESPACE {

void copy_in_strips(std::span<const LaneCopy> copies, std::size_t count) {
    // A strip of each group stays in the nearest cache for all the copies.
    constexpr std::size_t strip = 512;
    for (std::size_t first = 0; first < count; first += strip) {
        for (const auto [from, to, turn, taken] : copies) {
            const Lanes left = turn;
            const Lanes right = (lane_count - left) % lane_count;
            for (std::size_t i = first, end = std::min(first + strip, count); i < end; ++i)
                to[i] ^= (to[i] ^ (from[i] << left | from[i] >> right)) & taken;
        }
    }
}

}  // namespace rarely::models::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rarely::models {

HWY_EXPORT(copy_in_strips);

void copy_lanes(std::span<const LaneCopy> copies, std::size_t count) {
    HWY_DYNAMIC_DISPATCH(copy_in_strips)(copies, count);
}

}  // namespace rarely::models
#endif
