#include "queueing/waits.hpp"

#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numbers>

#include "common/far_tails.hpp"
#include "common/tilted_law.hpp"
#include "common/times.hpp"

namespace rarely::models {
namespace {

using Quick = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

constexpr double grid_ratio = 1.08;
constexpr int grid_points = 120;
/// The share of the estimates that look for a few very long services, in place of many rather long ones.
constexpr double few_long_share = 0.25;

double time_at_hazard(const Law& law, double hazard) {
    double value =
        std::numbers::sqrt2 * boost::math::erfc_inv(2 * std::exp(-std::clamp(hazard, 1e-15, max_hazard)), Quick());
    law.from_normal({&value, 1}, {&value, 1});
    return value;
}

double hazard_at(const Law& law, double time) { return std::min(-std::log(law.survival(time)), max_hazard); }

double twisted_mean(const Law& law, double twist) {
    constexpr int points = 32;
    double sum = 0;
    for (int i = 0; i < points; ++i) sum += time_at_hazard(law, -std::log((i + 0.5) / points) / twist);
    return sum / points;
}

}  // namespace

double long_exponential_wait(const QueueNetwork& network, double found) {
    const QueueNetwork::Station& only = network.stations[0];
    return boost::math::gamma_q(found + 1 - static_cast<double>(only.servers), only.most_served() * network.wait,
                                Quick());
}

double count_of_long_waits(const QueueNetwork& network) {
    const QueueNetwork::Station& only = network.stations[0];
    return std::min(static_cast<double>(only.capacity),
                    static_cast<double>(only.servers) + 1 + std::floor(only.most_served() * network.wait));
}

LongWaits::LongWaits(const QueueNetwork& network, std::size_t most_found)
    : network_(network),
      places_(most_found + 1),
      long_twist_(1 / std::max(1.0, hazard_at(*network.stations[0].service, network.wait))) {
    const Law& service = *network.stations[0].service;
    const auto servers = static_cast<double>(network.stations[0].servers);
    const double work = servers * network.wait;
    const CellLaw cells(service, 1.0 / 16, work);
    struct Point {
        double theta, cumulant, twist, mean;
    };
    std::vector<Point> grid;
    for (int i = 0; i < grid_points; ++i) {
        const double theta = 0.01 / service.mean() * std::pow(grid_ratio, i);
        const double twist = is_constant(service) ? 1 : std::pow(grid_ratio, -i / 2.0);
        grid.push_back({theta, cells.moments(theta).cumulant, twist, twisted_mean(service, twist)});
    }
    for (std::size_t found = network.stations[0].servers; found <= most_found; ++found) {
        Place& place = places_[found];
        const double needed = static_cast<double>(found) + 1 - servers;
        // Bounded services may fall short of the work, and still end late enough when they are out of step.
        const double services = needed * service.upper_quantile(0) > work ? needed : static_cast<double>(found);
        double exponent = 0;
        for (const Point& point : grid) {
            exponent = std::min(exponent, services * point.cumulant - point.theta * work);
            if (needed * point.mean <= work) place.twist = point.twist;
        }
        place.rough_chance = std::exp(std::max(exponent, -max_hazard)) / (1 + 3 * std::sqrt(-exponent));
    }
}

// Hazard rate twisting (Juneja and Shahabuddin 2002). A service that outlasts the wait counts only with the chance that
// it does so.
double LongWaits::estimate(double found, std::span<const double> ages, double tie, Stream& stream) const {
    const Law& service = *network_.stations[0].service;
    const double limit = network_.wait + tie;
    const double twist = at(found).twist;
    const double chance_of_long = static_cast<double>(ages.size()) / found;
    const bool few_long = stream.uniform() < few_long_share;
    double all_twisted = 1;
    double few_twisted = 1;
    const auto remaining = [&](double start, double age) {
        if (is_constant(service)) return service.mean() - age;
        const double used = age > 0 ? hazard_at(service, age) : 0;
        const double own_twist = !few_long ? twist : stream.uniform() < chance_of_long ? long_twist_ : 1;
        double hazard = -std::log(stream.uniform()) / own_twist;
        const double left = std::max(0.0, time_at_hazard(service, used + hazard) - age);
        const bool ends = start + left <= limit;
        if (!ends) hazard = hazard_at(service, age + limit - start) - used;
        const auto density_ratio = [&](double factor) { return (ends ? factor : 1) * std::exp((1 - factor) * hazard); };
        all_twisted *= density_ratio(twist);
        few_twisted *= std::lerp(1.0, density_ratio(long_twist_), chance_of_long);
        return left;
    };
    std::vector<double> ends;
    ends.reserve(ages.size());
    for (const double age : ages) ends.push_back(remaining(0, age));
    if (!waits_longer(ends, static_cast<std::size_t>(found) - ages.size(), limit,
                      [&](double start) { return remaining(start, 0); }))
        return 0;
    return 1 / ((1 - few_long_share) * all_twisted + few_long_share * few_twisted);
}

}  // namespace rarely::models
