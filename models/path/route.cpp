#include "path/route.hpp"

#include <algorithm>
#include <cmath>

#include "rarely/error.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "path/route.cpp"
#include <hwy/foreach_target.h>

// Highway wants its own headers after foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace rarely::models::HWY_NAMESPACE {

/// Relaxes every arc once, for points `first` to `first + count - 1`. Returns how many distances fell.
std::size_t sweep_arcs(const Route& route, const Block& lengths, std::size_t first, std::size_t count,
                       double* distances) {
    // The longest route is the shortest with the signs reversed.
    const double sign = route.longest ? -1 : 1;
    std::size_t changes = 0;
    for (const Route::Arc& arc : route.arcs) {
        const double* HWY_RESTRICT from = distances + arc.from * count;
        const double* HWY_RESTRICT length = &lengths[arc.link][first];
        double* HWY_RESTRICT to = distances + arc.to * count;
        for (std::size_t i = 0; i < count; ++i) {
            const double through = from[i] + sign * length[i];
            const double old = to[i];
            changes += through < old ? 1 : 0;
            to[i] = through < old ? through : old;
        }
    }
    return changes;
}

}  // namespace rarely::models::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rarely::models {

HWY_EXPORT(sweep_arcs);

std::vector<double> Route::distances(const Block& lengths, std::size_t first, std::size_t count) const {
    std::vector<double> all(nodes * count, HUGE_VAL);
    std::fill_n(&all[source * count], count, 0);
    for (std::size_t sweeps = 0;
         HWY_DYNAMIC_DISPATCH(sweep_arcs)(*this, lengths, first, count, all.data()) > 0 && !acyclic;) {
        if (++sweeps > nodes) throw ModelError("a cycle of links has a negative length, so there is no shortest route");
    }
    return all;
}

void Route::measure(const Block& lengths, std::span<double> out) const {
    for (std::size_t first = 0; first < out.size(); first += width) {
        const std::size_t count = std::min(width, out.size() - first);
        const std::vector<double> all = distances(lengths, first, count);
        for (std::size_t i = 0; i < count; ++i) out[first + i] = (longest ? -1 : 1) * all[target * count + i];
    }
}

}  // namespace rarely::models
#endif
