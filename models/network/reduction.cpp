#include "network/reduction.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "network/topology.hpp"

namespace rarely::models {
namespace {

struct LikelyCut {
    Cut parts;
    double probability = 1;
};
using Cuts = std::vector<LikelyCut>;

Cuts likeliest(Cuts cuts, std::size_t count) {
    std::erase_if(cuts, [](const LikelyCut& cut) { return cut.probability <= 0; });
    std::stable_sort(cuts.begin(), cuts.end(),
                     [](const LikelyCut& a, const LikelyCut& b) { return a.probability > b.probability; });
    cuts.resize(std::min(cuts.size(), count));
    return cuts;
}

/// The likeliest ways to take one cut of each list; both are in falling order.
Cuts both(const Cuts& first, const Cuts& second, std::size_t count) {
    Cuts pairs;
    for (std::size_t i = 0; i < first.size(); ++i) {
        for (std::size_t j = 0; j < second.size() && (i + 1) * (j + 1) <= count; ++j) {
            LikelyCut& pair =
                pairs.emplace_back(LikelyCut{first[i].parts, first[i].probability * second[j].probability});
            pair.parts.insert(pair.parts.end(), second[j].parts.begin(), second[j].parts.end());
        }
    }
    return likeliest(std::move(pairs), count);
}

}  // namespace

class Reduction::Merger {
public:
    Merger(const Network& network, std::vector<Unit>& units)
        : network_(network), directed_(network.directed()), units_(units), out_(network.nodes()), in_(network.nodes()) {
        const std::vector<bool> relevant = relevant_links(network);
        // A search from one node crosses a link in one direction at most. So among one-way links, a two-way link gives
        // the same probability as two opposite ones that fail independently.
        for (std::size_t link = 0; directed_ && link < relevant.size(); ++link) {
            if (relevant[link] && !network.links[link].one_way) units.push_back({network.links[link].failure, link});
        }
        unmerged = units.size();
        for (std::size_t unit = network.parts(); unit < unmerged; ++unit)
            connect(network.links[units[unit].first].to, network.links[units[unit].first].from, unit);
        for (std::size_t link = 0; link < relevant.size(); ++link) {
            if (relevant[link]) connect(network.links[link].from, network.links[link].to, link);
        }
        const std::vector<bool> terminal = network.terminal_flags();
        for (std::size_t node = 0; node < network.nodes(); ++node) pending_.push_back(node);
        while (!pending_.empty()) {
            const std::size_t node = pending_.back();
            pending_.pop_back();
            if (!terminal[node]) bypass(node);
        }
    }

    /// For each node, the unit that leads to each neighbour. A two-way link is listed at both its ends.
    using Exits = std::map<std::size_t, std::size_t>;
    const Exits& out(std::size_t node) const { return out_[node]; }

    std::size_t unmerged = 0;

private:
    std::size_t merge(std::size_t first, std::size_t second, bool parallel) {
        const double a = units_[first].failure;
        const double b = units_[second].failure;
        units_.push_back({parallel ? a * b : a + b * (1 - a), first, second, parallel});
        return units_.size() - 1;
    }

    void connect(std::size_t from, std::size_t to, std::size_t unit) {
        if (const auto known = out_[from].find(to); known != out_[from].end()) unit = merge(known->second, unit, true);
        out_[from][to] = in_[to][from] = unit;
        if (!directed_) out_[to][from] = in_[from][to] = unit;
    }

    /// Removes a node that is a dead end, or that only passes traffic from one neighbour to one other.
    void bypass(std::size_t node) {
        if (in_[node].empty() && out_[node].empty()) return;
        const std::size_t most = directed_ ? 1 : 2;
        if (!in_[node].empty() && !out_[node].empty() && std::max(in_[node].size(), out_[node].size()) > most) return;
        const Exits in = std::exchange(in_[node], {});
        const Exits out = std::exchange(out_[node], {});
        for (const auto& [neighbour, unit] : in) out_[pending_.emplace_back(neighbour)].erase(node);
        for (const auto& [neighbour, unit] : out) in_[pending_.emplace_back(neighbour)].erase(node);
        if (in.empty() || out.empty() || in.begin()->first == out.rbegin()->first) return;
        const std::size_t to_node = merge(in.begin()->second, network_.links.size() + node, false);
        connect(in.begin()->first, out.rbegin()->first, merge(to_node, out.rbegin()->second, false));
    }

    const Network& network_;
    bool directed_;
    std::vector<Unit>& units_;
    std::vector<Exits> out_;
    std::vector<Exits> in_;
    std::vector<std::size_t> pending_;
};

Reduction::Reduction(const Network& original) : originals_(original.parts()) {
    for (std::size_t part = 0; part < originals_; ++part) units_.push_back({original.failure(part)});
    const Merger merger(original, units_);
    unmerged_ = merger.unmerged;
    const bool directed = original.directed();
    // Nodes are renumbered breadth first from the first terminal, the order in which a search is quickest.
    constexpr std::size_t unnumbered = ~std::size_t{0};
    std::vector<std::size_t> number(original.nodes(), unnumbered);
    std::vector<std::size_t> order{original.terminals[0]};
    number[order[0]] = 0;
    for (std::size_t from = 0; from < order.size(); ++from) {
        for (const auto& [next, unit] : merger.out(order[from])) {
            if (number[next] == unnumbered) {
                number[next] = order.size();
                order.push_back(next);
            }
            if (!directed && number[next] < from) continue;
            reduced_.links.push_back({from, number[next], units_[unit].failure, directed});
            unit_of_part_.push_back(unit);
        }
    }
    for (const std::size_t node : order) {
        reduced_.node_failure.push_back(original.node_failure[node]);
        unit_of_part_.push_back(original.links.size() + node);
    }
    for (const std::size_t terminal : original.terminals) reduced_.terminals.push_back(number[terminal]);
    std::sort(reduced_.terminals.begin(), reduced_.terminals.end());
}

std::vector<double> Reduction::spread(const std::vector<double>& gains) const {
    std::vector<double> all(units_.size());
    for (std::size_t part = 0; part < unit_of_part_.size(); ++part) all[unit_of_part_[part]] = gains[part];
    // A perfect member makes a parallel unit perfect, and leaves a series unit with the other member's failures.
    for (std::size_t index = units_.size(); index-- > unmerged_;) {
        const Unit& unit = units_[index];
        if (unit.failure <= 0) continue;
        for (const auto& [member, other] : {std::pair(unit.first, unit.second), std::pair(unit.second, unit.first)})
            all[member] =
                all[index] * (unit.parallel ? 1 : units_[member].failure * (1 - units_[other].failure) / unit.failure);
    }
    for (std::size_t index = originals_; index < unmerged_; ++index) all[units_[index].first] += all[index];
    all.resize(originals_);
    return all;
}

std::vector<Cut> Reduction::expand(const std::vector<Cut>& cuts, std::size_t count) const {
    std::map<std::size_t, Cuts> of_unit;
    std::vector<std::size_t> wanted;
    for (const Cut& cut : cuts) {
        for (const std::size_t part : cut) wanted.push_back(unit_of_part_[part]);
    }
    for (std::size_t i = 0; i < wanted.size(); ++i) {
        const std::size_t unit = wanted[i];
        if (of_unit.try_emplace(unit).second && unit >= unmerged_)
            wanted.insert(wanted.end(), {units_[unit].first, units_[unit].second});
    }
    for (auto& [index, own] : of_unit) {
        const Unit& unit = units_[index];
        if (index < unmerged_) {
            own = {{{index < originals_ ? index : unit.first}, unit.failure}};
            continue;
        }
        Cuts first = std::move(of_unit[unit.first]);
        const Cuts second = std::move(of_unit[unit.second]);
        if (!unit.parallel) first.insert(first.end(), second.begin(), second.end());
        own = unit.parallel ? both(first, second, count) : likeliest(std::move(first), count);
    }
    Cuts all;
    for (const Cut& cut : cuts) {
        Cuts ways(1);
        for (const std::size_t part : cut) ways = both(ways, of_unit[unit_of_part_[part]], count);
        all.insert(all.end(), ways.begin(), ways.end());
    }
    std::vector<Cut> expanded;
    for (LikelyCut& cut : likeliest(std::move(all), count)) {
        std::ranges::sort(cut.parts);
        if (std::ranges::count(expanded, cut.parts) == 0) expanded.push_back(std::move(cut.parts));
    }
    return expanded;
}

}  // namespace rarely::models
