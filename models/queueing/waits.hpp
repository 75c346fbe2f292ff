#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "queueing/network.hpp"

/// In one line that is served in order, a wait depends on those ahead alone. So it can be drawn on arrival, by a side
/// calculation that leaves the queue as it is.
namespace rarely::models {

/// Plays through the services ahead of a customer, until a server is free for it or the limit has passed. `ends` holds
/// when each server is next free, and `next_service(start)` gives a service time.
template <class NextService>
bool waits_longer(std::vector<double>& ends, std::size_t ahead, double limit, const NextService& next_service) {
    std::ranges::make_heap(ends, std::greater());
    for (; ahead > 0 && ends.front() <= limit; --ahead) {
        std::ranges::pop_heap(ends, std::greater());
        ends.back() += next_service(ends.back());
        std::ranges::push_heap(ends, std::greater());
    }
    return ends.front() > limit;
}

/// The exact chance of too long a wait, for a customer who finds that many and exponential servers all busy.
double long_exponential_wait(const QueueNetwork& network, double found);

/// The count behind which a wait is usually too long, or the most that an admitted customer can find.
double count_of_long_waits(const QueueNetwork& network);

/// Too long a wait under any law of service, by the count that a customer finds.
class LongWaits {
public:
    LongWaits(const QueueNetwork& network, std::size_t most_found);

    /// Chernoff's bound, which is good enough to steer by.
    double rough_chance(double found) const { return at(found).rough_chance; }
    /// An unbiased estimate of the chance, given the ages of the running services.
    double estimate(double found, std::span<const double> ages, double tie, Stream& stream) const;

private:
    struct Place {
        double rough_chance = 0;
        /// The factor on the services' hazard that makes such a wait usual.
        double twist = 1;
    };

    const Place& at(double found) const {
        return places_[std::min(static_cast<std::size_t>(found), places_.size() - 1)];
    }

    const QueueNetwork& network_;
    std::vector<Place> places_;
    /// The factor that lets a single service last the whole wait.
    double long_twist_;
};

}  // namespace rarely::models
