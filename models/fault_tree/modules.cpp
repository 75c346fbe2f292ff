#include <algorithm>
#include <map>

#include "fault_tree/tree.hpp"

namespace rarely::models {
namespace {

using Kind = Tree::Kind;
using Lists = std::vector<std::vector<std::size_t>>;

/// Of the nodes that the top uses, in rising order.
Lists parents_of(const Tree& tree) {
    Lists parents(tree.nodes.size());
    for (std::size_t node = tree.top + 1; node-- > 0;) {
        if (node != tree.top && parents[node].empty()) continue;
        for (const std::size_t input : tree.nodes[node].inputs) parents[input].push_back(node);
    }
    for (auto& own : parents) std::ranges::reverse(own);
    return parents;
}

/// Drops gates of one input, joins gates that are the same, and merges an `and` or an `or` into its only parent if that
/// is of its kind.
Tree coalesced(const Tree& tree) {
    Tree plain{.events = tree.events};
    std::vector<std::size_t> number;
    std::map<std::tuple<Kind, std::size_t, std::vector<std::size_t>>, std::size_t> known;
    for (Tree::Node node : tree.nodes) {
        for (std::size_t& input : node.inputs) input = number[input];
        std::vector<std::size_t> sorted = node.inputs;
        std::ranges::sort(sorted);
        if (node.is_or() && node.is_and()) {
            number.push_back(node.inputs[0]);
            continue;
        }
        const auto [entry, fresh] = known.try_emplace({node.kind, node.number, std::move(sorted)}, plain.nodes.size());
        if (fresh) plain.add(std::move(node));
        number.push_back(entry->second);
    }
    plain.top = number[tree.top];
    const Lists parents = parents_of(plain);
    for (Tree::Node& node : plain.nodes) {
        const bool is_or = node.is_or();
        if (!is_or && !node.is_and()) continue;
        std::vector<std::size_t> inputs;
        for (const std::size_t input : node.inputs) {
            const Tree::Node& own = plain.nodes[input];
            if (parents[input].size() != 1 || !(is_or ? own.is_or() : own.is_and()))
                inputs.push_back(input);
            else
                inputs.insert(inputs.end(), own.inputs.begin(), own.inputs.end());
        }
        node = {Kind::vote, is_or ? 1 : inputs.size(), std::move(inputs)};
    }
    return plain;
}

/// Dutuit and Rauzy (1996): a gate is a module if a depth-first walk meets all that lies below it only while it is
/// there.
class ModuleSearch {
public:
    explicit ModuleSearch(const Tree& tree) : tree_(tree), dates_(tree.nodes.size()) { walk(tree.top); }

    std::vector<bool> modules() {
        std::vector<bool> found(dates_.size());
        std::vector<bool> negates(dates_.size());
        for (std::size_t node = 0; node < dates_.size(); ++node) {
            Dates& own = dates_[node];
            if (own.first == 0) continue;
            negates[node] = tree_.nodes[node].kind == Kind::negation || tree_.nodes[node].kind == Kind::exclusive;
            bool is_alone = true;
            for (const std::size_t input : tree_.nodes[node].inputs) {
                is_alone = is_alone && dates_[input].first > own.entered && dates_[input].last < own.left;
                own.first = std::min(own.first, dates_[input].first);
                own.last = std::max(own.last, dates_[input].last);
                negates[node] = negates[node] || negates[input];
            }
            const bool is_constant = tree_.nodes[node].kind == Kind::vote && tree_.nodes[node].inputs.empty();
            negates[node] = negates[node] || is_constant;
            found[node] = is_alone && !negates[node];
        }
        return found;
    }

private:
    /// `first` and `last` come to span the visits to all that lies below.
    struct Dates {
        std::size_t entered = 0;
        std::size_t left = 0;
        std::size_t first = 0;
        std::size_t last = 0;
    };

    void walk(std::size_t node) {
        if (dates_[node].first == 0) {
            dates_[node].entered = dates_[node].first = ++date_;
            for (const std::size_t input : tree_.nodes[node].inputs) walk(input);
            dates_[node].left = date_ + 1;
        }
        dates_[node].last = ++date_;
    }

    const Tree& tree_;
    std::vector<Dates> dates_;
    std::size_t date_ = 0;
};

/// Modules that are inputs of the very same gates, all `and` or all `or`, become one.
Tree with_companions_joined(const Tree& tree) {
    const Lists parents = parents_of(tree);
    const std::vector<bool> is_module = ModuleSearch(tree).modules();
    std::map<std::vector<std::size_t>, std::vector<std::size_t>> companions;
    for (std::size_t node = 0; node < tree.nodes.size(); ++node) {
        const auto all_are = [&](auto test) {
            return std::ranges::all_of(parents[node], [&](std::size_t parent) { return (tree.nodes[parent].*test)(); });
        };
        if (is_module[node] && (all_are(&Tree::Node::is_or) || all_are(&Tree::Node::is_and)))
            companions[parents[node]].push_back(node);
    }
    // The last companion stands for them all, and the others are dropped.
    constexpr std::size_t dropped = ~std::size_t{0};
    Tree joined{.events = tree.events};
    std::vector<std::size_t> number(tree.nodes.size());
    for (std::size_t node = 0; node <= tree.top; ++node) {
        if (node != tree.top && parents[node].empty()) continue;
        const Tree::Node& old = tree.nodes[node];
        Tree::Node own{old.kind, old.number};
        for (const std::size_t input : old.inputs) {
            if (number[input] != dropped) own.inputs.push_back(number[input]);
        }
        if (old.is_and()) own.number = own.inputs.size();
        number[node] = joined.add(std::move(own));
        const auto found = companions.find(parents[node]);
        if (found == companions.end() || found->second.size() < 2 || found->second.back() != node) continue;
        std::vector<std::size_t> members;
        for (const std::size_t member : found->second) members.push_back(std::exchange(number[member], dropped));
        number[node] = tree.nodes[parents[node][0]].is_or() ? joined.add_or(members) : joined.add_and(members);
    }
    joined.top = number[tree.top];
    return joined;
}

}  // namespace

ModularTree find_modules(const Tree& tree) {
    // Each step opens the way for the other; little is left after a few rounds.
    constexpr int rounds = 3;
    Tree plain = tree;
    for (int round = 0; round < rounds; ++round) plain = with_companions_joined(coalesced(plain));
    std::vector<bool> is_module = ModuleSearch(plain).modules();
    return {std::move(plain), std::move(is_module)};
}

}  // namespace rarely::models
