#include "fault_tree/diagram.hpp"

#include <algorithm>
#include <queue>

namespace rarely::models {
namespace {

/// Paths that the search for cuts follows to their end, for each cut that is asked for.
constexpr std::size_t paths_for_each_cut = 200;

}  // namespace

double Diagram::probability(std::span<const double> events, Work& work) const {
    work.resize(std::max(work.size(), size()));
    work[0] = 0;
    work[1] = 1;
    std::ranges::copy(events, work.begin() + first_event);
    for (std::size_t i = first_event + events_; i < size(); ++i) {
        const auto [on, if_false, if_true] = decisions_[i];
        work[i] = work[on] * work[if_true] + (1 - work[on]) * work[if_false];
    }
    return work[root_];
}

double Diagram::gradient(std::span<const double> events, std::span<double> slopes, Work& work) const {
    work.resize(std::max(work.size(), 2 * size()));
    probability(events, work);
    const std::span<double> effects = std::span(work).subspan(size(), size());
    std::ranges::fill(effects, 0);
    effects[root_] = 1;
    for (std::size_t i = size(); i-- > first_event + events_;) {
        const auto [on, if_false, if_true] = decisions_[i];
        const double effect = effects[i];
        effects[if_true] += effect * work[on];
        effects[if_false] += effect * (1 - work[on]);
        effects[on] += effect * (work[if_true] - work[if_false]);
    }
    std::ranges::copy(effects.subspan(first_event, events_), slopes.begin());
    return work[root_];
}

// A best-first search through the paths, in which an event that does not happen costs nothing.
std::vector<Cut> Diagram::likeliest_cuts(std::span<const double> events, std::size_t count) const {
    std::vector<double> best{-HUGE_VAL, 0};
    for (const double probability : events) best.push_back(std::log(probability));
    for (std::size_t i = best.size(); i < size(); ++i)
        best.push_back(std::max(best[decisions_[i].if_false], best[decisions_[i].on] + best[decisions_[i].if_true]));
    struct Path {
        double promise = 0;
        Cut cut;
        /// The decisions that must still come out true.
        std::vector<std::uint32_t> open;

        bool operator<(const Path& other) const { return promise < other.promise; }
    };
    std::priority_queue<Path> paths;
    if (best[root_] > -HUGE_VAL) paths.push({best[root_], {}, {root_}});
    std::vector<Cut> cuts;
    for (std::size_t tries = 0; tries < paths_for_each_cut * count && cuts.size() < count && !paths.empty(); ++tries) {
        Path path = paths.top();
        paths.pop();
        while (!path.open.empty()) {
            const std::uint32_t at = path.open.back();
            path.open.pop_back();
            if (at < first_event) continue;
            if (at < first_event + events_) {
                path.cut.push_back(at - first_event);
                continue;
            }
            const auto [on, if_false, if_true] = decisions_[at];
            const bool happens = best[at] > best[if_false];
            const auto follow = [&](Path& own, bool way) {
                own.open.push_back(way ? if_true : if_false);
                if (way) own.open.push_back(on);
            };
            const double loss = best[at] - (happens ? best[if_false] : best[on] + best[if_true]);
            if (loss < HUGE_VAL && paths.size() * (path.cut.size() + 16) < 4'000'000) {
                Path other{path.promise - loss, path.cut, path.open};
                follow(other, !happens);
                paths.push(std::move(other));
            }
            follow(path, happens);
        }
        std::ranges::sort(path.cut);
        if (std::ranges::any_of(cuts, [&](const Cut& cut) { return std::ranges::includes(path.cut, cut); })) continue;
        std::erase_if(cuts, [&](const Cut& cut) { return std::ranges::includes(cut, path.cut); });
        cuts.push_back(std::move(path.cut));
    }
    return cuts;
}

}  // namespace rarely::models
