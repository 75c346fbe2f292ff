#include "network/arcs.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

namespace rarely::models {
namespace {

using Arc = Arcs::Arc;

std::vector<std::uint32_t> sort_by_tail(std::vector<Arc>& arcs, std::size_t vertices) {
    std::stable_sort(arcs.begin(), arcs.end(), [](const Arc& a, const Arc& b) { return a.from < b.from; });
    std::vector<std::uint32_t> starts(vertices + 1);
    for (const Arc& arc : arcs) ++starts[arc.from + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    return starts;
}

/// Passes marks along working arcs until none changes. One plain pass over all the arcs does most of that. Then
/// vertices with news are visited in falling and rising order by turns, so that most lanes travel together.
void propagate(std::span<const Arc> arcs, std::span<const std::uint32_t> starts, std::span<const Lanes> down,
               std::span<Lanes> marks) {
    std::vector<std::uint64_t> has_news(marks.size() / 64 + 1);
    for (const auto& [from, to, part] : arcs) {
        const Lanes fresh = marks[from] & ~down[part] & ~marks[to];
        marks[to] |= fresh;
        if ((fresh & (0 - Lanes{to < from})) != 0) has_news[to / 64] |= std::uint64_t{1} << (to % 64);
    }
    for (bool again = true, rising = false; again; rising = !rising) {
        again = false;
        for (std::size_t step = 0; step < has_news.size(); ++step) {
            const std::size_t word = rising ? step : has_news.size() - 1 - step;
            for (std::uint64_t ahead = all_lanes; (has_news[word] & ahead) != 0;) {
                const std::uint64_t open = has_news[word] & ahead;
                const int bit = rising ? std::countr_zero(open) : 63 - std::countl_zero(open);
                has_news[word] &= ~(std::uint64_t{1} << bit);
                ahead = rising ? all_lanes << bit : all_lanes >> (63 - bit);
                const std::size_t vertex = 64 * word + static_cast<std::size_t>(bit);
                const Lanes here = marks[vertex];
                for (std::size_t i = starts[vertex]; i < starts[vertex + 1]; ++i) {
                    const Lanes fresh = here & ~down[arcs[i].part] & ~marks[arcs[i].to];
                    marks[arcs[i].to] |= fresh;
                    has_news[arcs[i].to / 64] |= std::uint64_t{fresh != 0} << (arcs[i].to % 64);
                }
                again = true;
            }
        }
    }
}

/// Breadth first from the first terminal, the order in which a search is quickest; then all that it cannot reach.
std::vector<std::size_t> search_order(const Network& network) {
    const Neighbours neighbours = network.neighbours();
    std::vector<bool> seen(network.nodes());
    std::vector<std::size_t> order;
    const auto add = [&](std::size_t node) {
        if (!seen[node]) order.push_back(node);
        seen[node] = true;
    };
    add(network.terminals[0]);
    for (std::size_t next = 0; next < order.size(); ++next) std::ranges::for_each(neighbours[order[next]], add);
    for (std::size_t node = 0; node < network.nodes(); ++node) add(node);
    return order;
}

}  // namespace

Arcs::Arcs(const Network& network) {
    std::vector<bool> at_risk(network.first_risk());
    for (const Network::Risk& risk : network.risks) {
        for (const std::size_t part : risk.members) at_risk[part] = true;
    }
    std::vector<std::uint32_t> entry(network.nodes());
    std::vector<std::uint32_t> exit(network.nodes());
    std::uint32_t count = 0;
    for (const std::size_t node : search_order(network)) {
        const auto part = static_cast<std::uint32_t>(network.links.size() + node);
        entry[node] = count;
        if (network.node_failure[node] > 0 || at_risk[part]) out_.push_back({entry[node], ++count, part});
        exit[node] = count++;
    }
    for (std::uint32_t part = 0; part < network.links.size(); ++part) {
        const Network::Link& link = network.links[part];
        if (link.failure >= 1) continue;
        out_.push_back({exit[link.from], entry[link.to], part});
        if (!link.one_way) out_.push_back({exit[link.to], entry[link.from], part});
    }
    for (std::size_t i = 1; i < network.terminals.size(); ++i) targets_.push_back(exit[network.terminals[i]]);
    for (const Arc& arc : out_) in_.push_back({count - 1 - arc.to, count - 1 - arc.from, arc.part});
    out_starts_ = sort_by_tail(out_, count);
    in_starts_ = sort_by_tail(in_, count);
}

Lanes Arcs::reach(std::span<const Lanes> down, std::vector<Lanes>& reached) const {
    reached.assign(vertices(), 0);
    reached[0] = all_lanes;
    propagate(out_, out_starts_, down, reached);
    Lanes working = all_lanes;
    for (const std::uint32_t target : targets_) working &= reached[target];
    return ~working;
}

void Arcs::reach_backwards(std::span<const Lanes> down, std::vector<Lanes>& marked) const {
    std::reverse(marked.begin(), marked.end());
    propagate(in_, in_starts_, down, marked);
    std::reverse(marked.begin(), marked.end());
}

}  // namespace rarely::models
