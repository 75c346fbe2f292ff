#include "queueing/clock_tilts.hpp"

#include <algorithm>
#include <cmath>

#include "queueing/long_services.hpp"

namespace rarely::models {
namespace {

constexpr double cell_width = 1.0 / 24;
/// The tilts' log gains are 0.1 sinh(i / 10): a hundredth apart near 0, and a tenth of their size further out.
constexpr int tilts_each_way = 50;

}  // namespace

ClockTilts::ClockTilts(const Law& law, double cap) : cells_(law, cell_width, cap), tilts_(2 * tilts_each_way + 1) {
    log_gains_.fill(std::vector<double>(tilts_.size()));
    const double mean = cells_.moments(0).mean;
    // Rarer times are left to LongServices.
    const double usual_excess =
        CellLaw(law, cell_width, std::max(cap, law.upper_quantile(long_chance))).moments(0).mean - mean;
    for (const int side : {-1, 1}) {
        double theta = 0;
        CellLaw::Moments moments{0, mean};
        for (int i = 1; i <= tilts_each_way; ++i) {
            const double log_gain = side * 0.1 * std::sinh(i / 10.0);
            // A law with an atom at 0 has no root for a high gain. Its tilts then only keep rising.
            const double least_theta = side > 0 && i > 1 ? 3 * theta : -HUGE_VAL;
            for (int newton = 0; newton < 30 && std::abs(moments.cumulant / log_gain + 1) > 1e-3; ++newton) {
                theta = std::max(least_theta, theta - (moments.cumulant + log_gain) / (moments.mean + 1e-300));
                moments = cells_.moments(theta);
                if (theta == least_theta) break;
            }
            // A clock's factor changes only once its time left is below the cap. These are the tilted lengths of the
            // parts.
            const double below_cap = -std::expm1(-moments.cumulant) / theta;
            const double beyond_cap = usual_excess > 0 ? usual_excess * std::exp(theta * cap - moments.cumulant) : 0;
            const std::size_t index = tilts_each_way + side * i;
            Tilt& tilt = tilts_[index];
            tilt.theta = theta;
            tilt.cap = cap;
            tilt.fresh = (mean + usual_excess) / (below_cap + beyond_cap);
            tilt.log_usual = moments.cumulant - std::log(tilt.fresh);
            tilt.fading = theta * below_cap / (below_cap + beyond_cap);
            log_gains_[0][index] = -tilt.log_usual;
            log_gains_[1][index] = log_gain;
        }
    }
}

std::size_t ClockTilts::above(const Ending& ending) const {
    const std::vector<double>& own = keys(ending);
    return static_cast<std::size_t>(std::upper_bound(own.begin() + 1, own.end() - 1, ending.log_gain) - own.begin());
}

ClockTilts::Root ClockTilts::root(const Ending& ending) const {
    const std::size_t high = above(ending);
    const std::size_t low = high - 1;
    const double step = keys(ending)[high] - keys(ending)[low];
    const double share = (ending.log_gain - keys(ending)[low]) / step;
    const double rise = tilts_[high].fading - tilts_[low].fading;
    return {tilts_[low].fading + share * rise, rise / step,
            tilts_[low].fresh + std::clamp(share, 0.0, 1.0) * (tilts_[high].fresh - tilts_[low].fresh)};
}

const ClockTilts::Tilt& ClockTilts::prepare(const Ending& ending, std::size_t& ready) {
    std::size_t index = above(ending);
    if (2 * ending.log_gain < keys(ending)[index - 1] + keys(ending)[index]) --index;
    Tilt& tilt = tilts_[index];
    if (tilt.law) return tilt;
    tilt.law.emplace(cells_, tilt.theta);
    tilt.number = ready++;
    return tilt;
}

}  // namespace rarely::models
