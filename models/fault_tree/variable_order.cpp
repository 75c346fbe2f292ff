#include "fault_tree/variable_order.hpp"

#include <algorithm>

namespace rarely::models {
namespace {

/// The next input is chosen among so many. After that many steps of looking ahead, inputs are taken as written.
constexpr std::ptrdiff_t rivals = 64;
constexpr std::size_t most_work = 100'000'000;
/// Among equal overlaps, variables that many gates use come first.
constexpr double weight_of_a_use = 1e-3;

}  // namespace

VariableOrders::VariableOrders(const ModularTree& modular)
    : modular_(modular), uses_(modular.tree.nodes.size()), walked_(uses_.size()), seen_(uses_.size()) {
    for (const Tree::Node& node : modular.tree.nodes) {
        for (const std::size_t input : node.inputs) ++uses_[input];
    }
}

ModuleWalk VariableOrders::walk(std::size_t root, Ordering order) {
    ++walks_;
    ModuleWalk walk;
    enter(root, order, walk);
    return walk;
}

void VariableOrders::enter(std::size_t gate, Ordering order, ModuleWalk& walk) {
    std::vector<std::size_t> inputs = modular_.tree.nodes[gate].inputs;
    for (auto next = inputs.begin(); next != inputs.end(); ++next) {
        std::vector<double> ranks;
        for (auto rival = next; rival != inputs.end() && rival - next < rivals && work_ < most_work; ++rival)
            ranks.push_back(rank(*rival, order));
        const auto chosen = next + (std::ranges::max_element(ranks) - ranks.begin());
        std::rotate(next, chosen, chosen + 1);
        if (std::exchange(walked_[*next], walks_) == walks_) continue;
        modular_.is_module[*next] ? walk.variables.push_back(*next) : enter(*next, order, walk);
    }
    walk.gates.push_back(gate);
}

double VariableOrders::rank(std::size_t input, Ordering order) {
    double met = 0;
    double fresh = 0;
    double uses = 0;
    ++looks_;
    for (std::vector<std::size_t> open{input}; !open.empty(); ++work_) {
        const std::size_t node = open.back();
        open.pop_back();
        if (std::exchange(seen_[node], looks_) == looks_) continue;
        if (modular_.is_module[node]) {
            ++(walked_[node] == walks_ ? met : fresh);
            uses += uses_[node];
        } else {
            const std::vector<std::size_t>& inputs = modular_.tree.nodes[node].inputs;
            open.insert(open.end(), inputs.begin(), inputs.end());
        }
    }
    if (order == Ordering::fewest_new) return -fresh;
    if (order == Ordering::most_shared) return uses_[input] + met / (met + fresh + 1);
    return (met + weight_of_a_use * uses) / std::max(met + fresh, 1.0);
}

}  // namespace rarely::models
