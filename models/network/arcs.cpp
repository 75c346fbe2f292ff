#include "network/arcs.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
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

/// Passes marks along working arcs until none changes. Vertices with news are visited in rising order, round after
/// round, so that most lanes travel together.
void propagate(const std::vector<Arc>& arcs, const std::vector<std::uint32_t>& starts, std::span<const Lanes> down,
               std::vector<Lanes>& marks) {
    std::vector<std::uint64_t> has_news(marks.size() / 64 + 1);
    for (std::size_t vertex = 0; vertex < marks.size(); ++vertex)
        has_news[vertex / 64] |= std::uint64_t{marks[vertex] != 0} << (vertex % 64);
    for (bool again = true; again;) {
        again = false;
        for (std::size_t word = 0; word < has_news.size(); ++word) {
            for (std::uint64_t ahead = all_lanes; (has_news[word] & ahead) != 0;) {
                const int bit = std::countr_zero(has_news[word] & ahead);
                has_news[word] &= ~(std::uint64_t{1} << bit);
                ahead = all_lanes << bit;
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

}  // namespace

Arcs::Arcs(const Network& network) {
    for (std::size_t part = 0; part < network.parts(); ++part) failures_.push_back(network.failure(part));
    std::vector<std::uint32_t> entry;
    std::vector<std::uint32_t> exit;
    std::uint32_t count = 0;
    for (std::size_t node = 0; node < network.nodes(); ++node) {
        entry.push_back(count);
        if (network.node_failure[node] > 0) {
            out_.push_back({count, count + 1, static_cast<std::uint32_t>(network.links.size() + node)});
            ++count;
        }
        exit.push_back(count++);
    }
    for (std::uint32_t part = 0; part < network.links.size(); ++part) {
        const Network::Link& link = network.links[part];
        out_.push_back({exit[link.from], entry[link.to], part});
        if (!network.directed) out_.push_back({exit[link.to], entry[link.from], part});
    }
    for (std::size_t i = 1; i < network.terminals.size(); ++i) targets_.push_back(exit[network.terminals[i]]);
    for (const Arc& arc : out_) in_.push_back({count - 1 - arc.to, count - 1 - arc.from, arc.part});
    out_starts_ = sort_by_tail(out_, count);
    in_starts_ = sort_by_tail(in_, count);
}

double Arcs::log_probability(const Cut& cut) const {
    double sum = 0;
    for (const std::size_t part : cut) sum += std::log(failures_[part]);
    return sum;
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
