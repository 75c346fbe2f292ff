#include "network/routes.hpp"

#include <algorithm>
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/dijkstra_shortest_paths_no_color_map.hpp>
#include <cmath>

namespace rarely::models {

struct Routes::Work {
    std::vector<double> distances;
    /// A heap of vertices by the negated least length of a route through them.
    std::vector<std::pair<double, std::uint32_t>> open;
    /// The broken arcs that the search would have liked to take.
    std::vector<const Arcs::Arc*> missed;
};

Routes::Routes(const Network& network, const Arcs& arcs)
    : arcs_(arcs),
      limit_(*network.max_length * (1 + limit_tolerance)),
      lengths_(network.lengths),
      to_go_(arcs.vertices() + 1),
      is_target_(arcs.vertices()) {
    lengths_.resize(network.first_risk());
    using Length = boost::property<boost::edge_weight_t, double>;
    boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS, boost::no_property, Length> reversed(
        to_go_.size());
    for (const Arcs::Arc& arc : arcs.all()) add_edge(arc.to, arc.from, lengths_[arc.part], reversed);
    for (const std::uint32_t target : arcs.targets()) {
        add_edge(arcs.vertices(), target, 0, reversed);
        is_target_[target] = true;
    }
    boost::dijkstra_shortest_paths_no_color_map(reversed, arcs.vertices(), boost::distance_map(to_go_.data()));
}

// The A* search, which never enters a vertex from which no terminal is within the limit.
double Routes::search(std::span<const Lanes> broken, std::size_t lane, double limit, Work& work) const {
    work.distances.assign(arcs_.vertices(), HUGE_VAL);
    work.distances[0] = 0;
    work.open.assign(1, {-to_go_[0], 0});
    work.missed.clear();
    for (auto left = std::ssize(arcs_.targets()); !work.open.empty();) {
        std::ranges::pop_heap(work.open, {}, &std::pair<double, std::uint32_t>::first);
        const auto [negated, vertex] = work.open.back();
        work.open.pop_back();
        const double distance = work.distances[vertex];
        if (-negated > distance + to_go_[vertex]) continue;
        // Rounding can open a terminal a second time, so the count only says when to look.
        if (is_target_[vertex] && --left <= 0) {
            double furthest = 0;
            for (const std::uint32_t target : arcs_.targets()) furthest = std::max(furthest, work.distances[target]);
            if (furthest < HUGE_VAL) return furthest;
        }
        for (const Arcs::Arc& arc : arcs_.leaving(vertex)) {
            const double further = distance + lengths_[arc.part];
            if (further >= work.distances[arc.to] || further + to_go_[arc.to] > limit) continue;
            if (has_lane(broken[arc.part], lane)) {
                work.missed.push_back(&arc);
                continue;
            }
            work.distances[arc.to] = further;
            work.open.emplace_back(-(further + to_go_[arc.to]), arc.to);
            std::ranges::push_heap(work.open, {}, &std::pair<double, std::uint32_t>::first);
        }
    }
    return HUGE_VAL;
}

Lanes Routes::too_long(std::span<const Lanes> broken, Lanes wanted, std::span<Lanes> marks) const {
    Work work;
    Lanes failed = 0;
    for_each_lane(wanted, [&](std::size_t lane) {
        if (search(broken, lane, limit_, work) < HUGE_VAL) return;
        failed |= only_lane(lane);
        if (marks.empty()) return;
        for (const Arcs::Arc* arc : work.missed)
            marks[arc->part] |= Lanes{work.distances[arc->from] + lengths_[arc->part] < work.distances[arc->to]}
                                << lane;
    });
    return failed;
}

double Routes::furthest(std::span<const Lanes> broken) const {
    Work work;
    return search(broken, 0, HUGE_VAL, work);
}

}  // namespace rarely::models
