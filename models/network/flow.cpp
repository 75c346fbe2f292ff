#include "network/flow.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace rarely::models {
namespace {

/// A residual capacity below this share of the most is rounding.
constexpr double rounding = 1e-13;
constexpr std::uint32_t unseen = ~std::uint32_t{0};

}  // namespace

struct Flow::Work {
    /// For each lane, edges and what they lack.
    std::array<std::vector<std::pair<std::uint32_t, double>>, lane_count> losses;
    std::vector<double> residual;
    /// For each vertex that the last search reached, where from and by which edge.
    std::vector<Exit> via;
    std::vector<std::uint32_t> queue;
};

Flow::Flow(const Network& network, const Arcs& arcs, double most) : most_(most), sink_(arcs.targets()[0]) {
    std::vector<Member> of_link;
    auto drops = static_cast<std::uint32_t>(network.parts());
    for (const Network::Capacity& capacity : network.capacities) {
        const auto own = static_cast<std::uint32_t>(capacity.size() - 1);
        of_link.push_back({{}, 0, drops, own, static_cast<std::uint32_t>(values_.size())});
        drops += own;
        for (const Atom& atom : capacity) values_.push_back(std::min(atom.value, most));
    }
    const Member of_node{.first_value = static_cast<std::uint32_t>(values_.size())};
    values_.push_back(most);

    std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint32_t> edges;
    for (const Arcs::Arc& arc : arcs.all()) {
        const auto [entry, fresh] = edges.try_emplace({arc.from, arc.to}, edges.size());
        if (fresh) edges.try_emplace({arc.to, arc.from}, edges.size());
        Member& member = members_.emplace_back(arc.part < of_link.size() ? of_link[arc.part] : of_node);
        member.arc = arc;
        member.edge = entry->second;
        capacities_.resize(edges.size());
        capacities_[member.edge] += values_[member.first_value + member.drops];
    }
    starts_.resize(arcs.vertices() + 1);
    for (const auto& [ends, edge] : edges) {
        exits_.push_back({ends.second, edge});
        ++starts_[ends.first + 1];
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
}

bool Flow::find_path(Work& work) const {
    std::ranges::fill(work.via, Exit{unseen});
    work.via[0] = {};
    work.queue[0] = 0;
    const double least = rounding * most_;
    for (std::size_t head = 0, tail = 1; head < tail; ++head) {
        const std::uint32_t vertex = work.queue[head];
        for (std::size_t i = starts_[vertex]; i < starts_[vertex + 1]; ++i) {
            const auto [to, edge] = exits_[i];
            if (work.via[to].to != unseen || work.residual[edge] <= least) continue;
            work.via[to] = {vertex, edge};
            if (to == sink_) return true;
            work.queue[tail++] = to;
        }
    }
    return false;
}

void Flow::find_losses(std::span<const Lanes> broken, Lanes wanted, Work& work) const {
    work.via.resize(starts_.size());
    work.queue.resize(starts_.size());
    for (auto& own : work.losses) own.clear();
    for (const Member& member : members_) {
        const double full = values_[member.first_value + member.drops];
        const auto lower = [&](Lanes lanes, double value) {
            for_each_lane(lanes, [&](std::size_t lane) { work.losses[lane].emplace_back(member.edge, full - value); });
        };
        lower(wanted & broken[member.arc.part], 0);
        Lanes open = wanted & ~broken[member.arc.part];
        for (std::size_t drop = 0; drop < member.drops; ++drop) {
            lower(open & broken[member.first_drop + drop], values_[member.first_value + drop]);
            open &= ~broken[member.first_drop + drop];
        }
    }
}

// Edmonds and Karp's shortest augmenting paths.
double Flow::fill(std::size_t lane, Work& work) const {
    work.residual = capacities_;
    for (const auto& [edge, loss] : work.losses[lane]) work.residual[edge] -= loss;
    double flow = 0;
    while (flow < most_ * (1 - limit_tolerance) && find_path(work)) {
        double amount = HUGE_VAL;
        for (std::uint32_t at = sink_; at != 0; at = work.via[at].to)
            amount = std::min(amount, work.residual[work.via[at].edge]);
        for (std::uint32_t at = sink_; at != 0; at = work.via[at].to) {
            work.residual[work.via[at].edge] -= amount;
            work.residual[work.via[at].edge ^ 1] += amount;
        }
        flow += amount;
    }
    return flow;
}

Lanes Flow::falls_short(std::span<const Lanes> broken, Lanes wanted, std::span<Lanes> marks) const {
    thread_local Work work;
    find_losses(broken, wanted, work);
    std::vector<Lanes> reached(marks.empty() ? 0 : work.via.size());
    Lanes failed = 0;
    for_each_lane(wanted, [&](std::size_t lane) {
        if (fill(lane, work) >= most_ * (1 - limit_tolerance)) return;
        failed |= only_lane(lane);
        for (std::size_t vertex = 0; vertex < reached.size(); ++vertex)
            reached[vertex] |= Lanes{work.via[vertex].to != unseen} << lane;
    });
    if (marks.empty() || failed == 0) return failed;
    for (const Member& member : members_) marks[member.arc.part] |= reached[member.arc.from] & ~reached[member.arc.to];
    return failed;
}

double Flow::greatest(std::span<const Lanes> broken) const {
    Work work;
    find_losses(broken, 1, work);
    return fill(0, work);
}

}  // namespace rarely::models
