#include "static/explore/pushes.hpp"

#include <map>
#include <set>

#include "static/explore/particle_tasks.hpp"

namespace rarely {
namespace {

/// Smaller groups are found by the probes of single inputs and pairs, and by the wide law.
constexpr std::size_t least_group = 3;
constexpr std::size_t max_groups = 16;
/// Pushed this far, the inputs of a corner of probability 1e-9 are all out together in one trial of five, or more.
constexpr double push = 3.2;
/// But a long vector is pushed no further in all than this, since each two deviations of the way back cost a stage.
constexpr double max_distance = 24;
constexpr std::size_t trials_per_push = 24;
constexpr std::size_t max_routes = 8;

/// The smallest come first, since they say most exactly what fails.
std::vector<Rows> groups_of(const Space& space, const Coverage& known) {
    std::set<Rows> groups;
    std::map<std::size_t, Rows> kinds;
    Rows all;
    for (const Space::Band& band : space.bands()) {
        Rows own;
        for (std::size_t row = band.row; row < band.row + band.count; ++row) {
            if (!known.moved.empty() && known.moved[row]) continue;
            for (Rows* group : {&own, &kinds[space.axes().kinds[row]], &all}) group->push_back(row);
        }
        groups.insert(own);
    }
    for (const auto& [kind, group] : kinds) groups.insert(group);
    groups.insert(all);
    std::vector<Rows> sorted;
    std::copy_if(groups.begin(), groups.end(), std::back_inserter(sorted),
                 [](const Rows& group) { return group.size() >= least_group; });
    std::stable_sort(sorted.begin(), sorted.end(), [](const Rows& a, const Rows& b) { return a.size() < b.size(); });
    if (sorted.size() > max_groups) sorted.erase(sorted.begin(), sorted.end() - max_groups);
    return sorted;
}

}  // namespace

std::vector<Start> failing_pushes(const Space& space, const Coverage& known, Run& run) {
    std::vector<Start> starts;
    for (const Rows& group : groups_of(space, known)) {
        for (const double sign : {-1.0, 1.0}) {
            if (starts.size() == max_routes) return starts;
            Target pushed{.centre = std::vector<double>(space.dimension())};
            for (const std::size_t row : group)
                pushed.centre[row] = sign * std::min(push, max_distance / std::sqrt(static_cast<double>(group.size())));
            if (rows::count_at_least(draw_particles(space, pushed, trials_per_push, run).scores, space.gamma()) > 0)
                starts.push_back({"splitting from inputs pushed one way", std::move(pushed), 1, true});
        }
    }
    return starts;
}

}  // namespace rarely
