#include "tsp/tours.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace rarely::models {
namespace {

constexpr std::size_t nearest_count = 10;

}  // namespace

Tours::Tours(Square distances) : distances_(std::move(distances)) {
    for (std::size_t from = 0; from < size(); ++from) {
        std::vector<std::size_t> others;
        for (std::size_t to = 0; to < size(); ++to) {
            if (to == from) continue;
            others.push_back(to);
            symmetric_ = symmetric_ && distance(from, to) == distance(to, from);
            least_gain_ = std::max(least_gain_, 1e-14 * std::abs(distance(from, to)));
        }
        const auto kept = others.begin() + static_cast<std::ptrdiff_t>(std::min(nearest_count, others.size()));
        std::partial_sort(others.begin(), kept, others.end(), [&](std::size_t a, std::size_t b) {
            return std::pair(distance(from, a), a) < std::pair(distance(from, b), b);
        });
        nearest_.emplace_back(others.begin(), kept);
    }
}

double Tours::length(std::span<const double> tour) const {
    double sum = 0;
    for (std::size_t i = 0; size() > 1 && i < size(); ++i)
        sum += distance(static_cast<std::size_t>(tour[i]), static_cast<std::size_t>(tour[(i + 1) % size()]));
    return sum;
}

/// Tries to replace the leg that leaves position `start` with one to a near city. Positions count from `start`.
bool Tours::shorten_after(std::vector<std::size_t>& tour, std::size_t start, std::vector<std::size_t>& place) const {
    const auto city = [&](std::size_t position) { return tour[(start + position) % size()]; };
    const auto position_of = [&](std::size_t of) { return (place[of] + size() - start - 1) % size() + 1; };
    const auto leg = [&](std::size_t from, std::size_t to) { return distance(city(from), city(to)); };
    const auto apply = [&](const auto& change) {
        std::rotate(tour.begin(), tour.begin() + static_cast<std::ptrdiff_t>(start), tour.end());
        change(tour.data());
        for (std::size_t i = 0; i < size(); ++i) place[tour[i]] = i;
        return true;
    };
    for (const std::size_t near : nearest_[city(0)]) {
        const std::size_t j = position_of(near);
        const double gain = leg(0, 1) - leg(0, j);
        if (gain <= 0) break;
        if (symmetric_ && gain + leg(j, j + 1) - leg(1, j + 1) > least_gain_)
            return apply([&](std::size_t* at) { std::reverse(at + 1, at + j + 1); });
        for (const std::size_t next : nearest_[city(j - 1)]) {
            const std::size_t k = position_of(next);
            if (k > j && gain + leg(j - 1, j) - leg(j - 1, k) + leg(k - 1, k) - leg(k - 1, 1) > least_gain_) {
                return apply([&](std::size_t* at) { std::rotate(at + 1, at + j, at + k); });
            }
        }
    }
    return false;
}

std::vector<double> Tours::greedy() const {
    std::vector<std::size_t> tour(size());
    std::iota(tour.begin(), tour.end(), 0);
    for (auto next = tour.begin() + 1; next < tour.end(); ++next)
        std::iter_swap(next, std::ranges::min_element(next, tour.end(), {},
                                                      [&](std::size_t city) { return distance(next[-1], city); }));
    return {tour.begin(), tour.end()};
}

void Tours::improve(std::span<double> tour) const {
    std::vector<std::size_t> order = as_indices(tour);
    std::vector<std::size_t> place(size());
    // A symmetric tour is also searched backwards, which finds the moves that begin with a city's other leg.
    for (int calm_sweeps = 0; calm_sweeps < (symmetric_ ? 2 : 1);) {
        if (symmetric_) std::reverse(order.begin(), order.end());
        for (std::size_t i = 0; i < size(); ++i) place[order[i]] = i;
        ++calm_sweeps;
        for (std::size_t city = 0; city < size(); ++city) {
            while (shorten_after(order, place[city], place)) calm_sweeps = 0;
        }
    }
    std::rotate_copy(order.begin(), std::find(order.begin(), order.end(), 0), order.end(), tour.begin());
}

}  // namespace rarely::models
