#include "network/reduction.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "network/structure.hpp"

namespace rarely::models {
namespace {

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
        : network_(network), units_(units), out_(network.nodes()), in_(network.nodes()) {
        const std::vector<bool> relevant = relevant_links(network);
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
        if (!network_.directed) out_[to][from] = in_[from][to] = unit;
    }

    /// Removes a node that is a dead end, or that only passes traffic from one neighbour to one other.
    void bypass(std::size_t node) {
        if (in_[node].empty() && out_[node].empty()) return;
        const std::size_t most = network_.directed ? 1 : 2;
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
    std::vector<Unit>& units_;
    std::vector<Exits> out_;
    std::vector<Exits> in_;
    std::vector<std::size_t> pending_;
};

Reduction::Reduction(const Network& original) : originals_(original.parts()) {
    for (std::size_t part = 0; part < originals_; ++part) units_.push_back({original.failure(part)});
    const Merger merger(original, units_);
    reduced_.directed = original.directed;
    // Nodes are renumbered breadth first from the first terminal, the order in which a search is quickest.
    constexpr std::size_t unseen = ~std::size_t{0};
    std::vector<std::size_t> number(original.nodes(), unseen);
    std::vector<std::size_t> order{original.terminals[0]};
    number[order[0]] = 0;
    for (std::size_t from = 0; from < order.size(); ++from) {
        for (const auto& [next, unit] : merger.out(order[from])) {
            if (number[next] == unseen) {
                number[next] = order.size();
                order.push_back(next);
            }
            if (!original.directed && number[next] < from) continue;
            reduced_.links.push_back({from, number[next], units_[unit].failure});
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

std::vector<double> Reduction::spread(const std::vector<double>& down_given_failure) const {
    std::vector<double> down(units_.size());
    std::transform(units_.begin(), units_.end(), down.begin(), [](const Unit& unit) { return unit.failure; });
    for (std::size_t part = 0; part < unit_of_part_.size(); ++part)
        down[unit_of_part_[part]] = down_given_failure[part];
    // Given a unit's state, its members are independent of the rest of the network.
    for (std::size_t index = units_.size(); index-- > originals_;) {
        const Unit& unit = units_[index];
        if (unit.failure <= 0 || unit.failure >= 1) continue;
        for (const std::size_t member : {unit.first, unit.second}) {
            const double own = units_[member].failure;
            down[member] = unit.parallel ? down[index] + (1 - down[index]) * (own - unit.failure) / (1 - unit.failure)
                                         : down[index] * own / unit.failure;
        }
    }
    down.resize(originals_);
    return down;
}

std::vector<LikelyCut> Reduction::expand(const std::vector<Cut>& cuts, std::size_t count) const {
    std::map<std::size_t, Cuts> of_unit;
    std::vector<std::size_t> wanted;
    for (const Cut& cut : cuts) {
        for (const std::size_t part : cut) wanted.push_back(unit_of_part_[part]);
    }
    for (std::size_t i = 0; i < wanted.size(); ++i) {
        const std::size_t unit = wanted[i];
        if (of_unit.try_emplace(unit).second && unit >= originals_)
            wanted.insert(wanted.end(), {units_[unit].first, units_[unit].second});
    }
    for (auto& [index, own] : of_unit) {
        const Unit& unit = units_[index];
        if (index < originals_) {
            own = {{{index}, unit.failure}};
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
    for (LikelyCut& cut : all) std::sort(cut.parts.begin(), cut.parts.end());
    return likeliest(std::move(all), count);
}

}  // namespace rarely::models
