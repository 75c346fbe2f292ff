#include "static/explore/likely_states.hpp"

#include <algorithm>
#include <cmath>
#include <queue>

namespace rarely {
namespace {

/// One row at a value other than its likeliest.
struct Departure {
    double log_odds = 0;
    rows::Coefficient score;
};

/// A listed state, and one more departure that comes after all of its own.
struct Candidate {
    double log_probability = 0;
    std::size_t parent = 0;
    std::size_t departure = 0;

    bool operator<(const Candidate& other) const { return log_probability < other.log_probability; }
};

}  // namespace

// With the departures in falling order, a set of them is followed by the same set with the next one added, or with its
// last one exchanged for the next. That meets each set once, and never before a likelier one.
LikelyStates list_likely_states(const Axes& axes, std::size_t count, double log_least) {
    LikelyStates list{{}, {{}}};
    std::vector<Departure> departures;
    for (std::size_t row = axes.continuous(); row < axes.size(); ++row) {
        const auto& [chances, steps, centres] = axes.categories(row);
        const std::size_t mode = axes.categories(row).likeliest();
        list.usual.push_back(centres[mode]);
        list.states[0].log_probability += std::log(chances[mode]);
        for (std::size_t k = 0; k < chances.size(); ++k) {
            if (k != mode) departures.push_back({std::log(chances[k] / chances[mode]), {row, centres[k]}});
        }
    }
    std::stable_sort(departures.begin(), departures.end(),
                     [](const Departure& a, const Departure& b) { return a.log_odds > b.log_odds; });

    std::priority_queue<Candidate> candidates;
    const auto offer = [&](std::size_t parent, std::size_t next) {
        const auto& own = list.states[parent].departures;
        const auto same_row = [&](const rows::Coefficient& score) {
            return score.index == departures[next].score.index;
        };
        while (next < departures.size() && std::any_of(own.begin(), own.end(), same_row)) ++next;
        if (next < departures.size())
            candidates.push({list.states[parent].log_probability + departures[next].log_odds, parent, next});
    };
    offer(0, 0);
    while (!candidates.empty() && list.states.size() < count && candidates.top().log_probability >= log_least) {
        const Candidate best = candidates.top();
        candidates.pop();
        LikelyStates::State state{list.states[best.parent].departures, best.log_probability};
        state.departures.push_back(departures[best.departure].score);
        list.states.push_back(std::move(state));
        offer(best.parent, best.departure + 1);
        offer(list.states.size() - 1, best.departure + 1);
    }
    return list;
}

}  // namespace rarely
