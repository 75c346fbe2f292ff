#include "monotone/structure.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace rarely::models {
namespace {

void keep_likeliest(const Structure& structure, std::vector<Cut>& cuts, std::size_t count) {
    drop_repeats(cuts);
    std::vector<std::pair<double, Cut>> ranked;
    ranked.reserve(cuts.size());
    for (Cut& cut : cuts) ranked.emplace_back(-structure.log_probability(cut), std::move(cut));
    std::ranges::sort(ranked);
    cuts.resize(std::min(cuts.size(), count));
    for (std::size_t i = 0; i < cuts.size(); ++i) cuts[i] = std::move(ranked[i].second);
}

}  // namespace

Structure::Structure(std::vector<double> failures) : failures_(std::move(failures)), most_reliable_first_(parts()) {
    std::iota(most_reliable_first_.begin(), most_reliable_first_.end(), 0);
    std::ranges::stable_sort(most_reliable_first_, {}, [&](std::size_t part) { return failures_[part]; });
}

double Structure::log_probability(const Cut& cut) const {
    double sum = 0;
    for (const std::size_t part : cut) sum += std::log(failures_[part]);
    return sum;
}

std::optional<double> Structure::certain_answer() const {
    constexpr Lanes best = 1;
    constexpr Lanes worst = 2;
    States down;
    for (const double failure : failures_) down.push_back((failure >= 1 ? best : 0) | (failure > 0 ? worst : 0));
    const Lanes lanes = failed(down, best | worst);
    return lanes == worst ? std::nullopt : std::optional(lanes == 0 ? 0.0 : 1.0);
}

// Only the mending of a blamed part needs a test. Each lane runs ahead to its next such part, so that one test serves
// all lanes.
void Structure::approach(States& down, const States& target, Lanes lanes) const {
    States blamed(parts());
    test(down, lanes, blamed);
    std::vector<std::pair<std::size_t, Lanes>> pending;
    for (const std::size_t part : most_reliable_first_) {
        if (const Lanes differs = (down[part] ^ target[part]) & lanes; differs != 0)
            pending.emplace_back(part, differs);
    }
    std::vector<std::pair<std::size_t, Lanes>> tried;
    States fresh(parts());
    while (!pending.empty()) {
        Lanes waiting = 0;
        tried.clear();
        for (auto& [part, differs] : pending) {
            const Lanes moved = differs & ~waiting;
            down[part] ^= moved;
            differs ^= moved;
            if ((moved & blamed[part]) != 0) waiting |= tried.emplace_back(part, moved & blamed[part]).second;
        }
        std::erase_if(pending, [](const auto& entry) { return entry.second == 0; });
        const Lanes still_failed = waiting != 0 ? test(down, waiting, fresh) : 0;
        for (const auto& [part, mended] : tried) down[part] |= mended & ~still_failed;
        for (std::size_t part = 0; still_failed != 0 && part < parts(); ++part)
            blamed[part] = (blamed[part] & ~still_failed) | std::exchange(fresh[part], 0);
    }
}

void Structure::sweep(States& down, const Coins& coins, Stream& stream) const {
    approach(down, coins.toss_all(stream, parts()), all_lanes);
}

void Structure::shrink(States& down, Lanes lanes) const {
    for (Lanes& own : down) own &= lanes;
    approach(down, States(parts()), lanes);
}

void Structure::collect_cuts(States down, Lanes lanes, std::vector<Cut>& cuts) const {
    shrink(down, lanes);
    add_cuts(down, lanes, cuts);
}

void Structure::tally(std::span<const Lanes> down, const LaneValues& weights, std::span<double> tallies) const {
    const Lanes counted = positive_lanes(weights);
    for (std::size_t part = 0; counted != 0 && part < down.size(); ++part)
        for_each_lane(down[part] & counted, [&](std::size_t lane) { tallies[part] += weights[lane]; });
}

States states_of(std::span<const Cut> cuts, std::size_t parts) {
    States down(parts);
    for (std::size_t lane = 0; lane < std::min(cuts.size(), lane_count); ++lane) {
        for (const std::size_t part : cuts[lane]) down[part] |= only_lane(lane);
    }
    return down;
}

void add_cuts(const States& down, Lanes lanes, std::vector<Cut>& cuts) {
    std::vector<Cut> of_lane(lane_count);
    for (std::size_t part = 0; part < down.size(); ++part)
        for_each_lane(down[part] & lanes, [&](std::size_t lane) { of_lane[lane].push_back(part); });
    std::erase(of_lane, Cut());
    drop_repeats(of_lane);
    std::ranges::move(of_lane, std::back_inserter(cuts));
}

void drop_repeats(std::vector<Cut>& cuts) {
    std::ranges::sort(cuts);
    cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
}

std::vector<Cut> likeliest_minimal(const Structure& structure, std::vector<Cut> cuts, std::size_t count) {
    // Some may shrink to the same cut.
    keep_likeliest(structure, cuts, 2 * count);
    std::vector<Cut> minimal;
    for (std::size_t first = 0; first < cuts.size(); first += lane_count) {
        structure.collect_cuts(states_of(std::span(cuts).subspan(first), structure.parts()),
                               first_lanes(cuts.size() - first), minimal);
    }
    keep_likeliest(structure, minimal, count);
    return minimal;
}

}  // namespace rarely::models
