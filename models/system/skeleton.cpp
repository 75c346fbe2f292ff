#include "system/skeleton.hpp"

#include <algorithm>
#include <map>

namespace rarely::models {
namespace {

constexpr std::size_t most_nodes = 1'000'000;
constexpr std::size_t most_decisions = 100'000;
/// Races grow with the square of the gates that share a spare.
constexpr std::size_t most_races = 2000;

}  // namespace

class Skeleton::Builder {
public:
    Builder(Skeleton& skeleton, bool with_races)
        : skeleton_(skeleton), system_(skeleton.dynamics_->system), tree_(skeleton.tree_), entered_(system_.nodes()) {
        // The components' events come first, in their order.
        for (std::size_t node = 0; node < system_.components.size(); ++node) tree_.add_component(system_, node);
        for (std::size_t node = 0; node < system_.components.size(); ++node) {
            for (const std::size_t victim : system_.components[node].victims) {
                for (std::size_t& copy : tree_.copies[victim]) copy = tree_.tree.add_or({copy, tree_.copies[node][0]});
            }
        }
        for (std::size_t node = system_.components.size(); with_races && node < system_.nodes(); ++node) {
            for (std::size_t i = 1; i < system_.gate(node).held.size(); ++i)
                takers_[system_.gate(node).held[i]].emplace_back(node, i);
        }
        for (std::size_t node = system_.components.size(); node < system_.nodes(); ++node) add(node, 0);
        tree_.tree.top = tree_.copies[system_.top][0];
    }

private:
    /// Returns false where the node's own making leads back to it.
    bool add(std::size_t node, std::size_t depth) {
        if (!tree_.copies[node].empty()) return true;
        if (entered_[node] || depth > deepest) return false;
        entered_[node] = true;
        const System::Gate& gate = system_.gate(node);
        const bool is_ready =
            std::ranges::all_of(gate.inputs, [&](std::size_t input) { return add(input, depth + 1); });
        if (is_ready && gate.kind == System::Gate::Kind::spare) {
            std::vector<std::size_t> inputs(gate.inputs.size());
            for (std::size_t i = 0; i < inputs.size(); ++i) inputs[i] = lost(node, i, depth + 1);
            tree_.copies[node] = {tree_.tree.add_and(inputs)};
        } else if (is_ready) {
            tree_.add_gate(system_, node);
        }
        if (is_ready && gate.kind == System::Gate::Kind::priority) {
            skeleton_.orders_.push_back({tree_.tree.events, node});
            tree_.copies[node] = {tree_.tree.add_and({tree_.copies[node][0], tree_.add_event()})};
        }
        entered_[node] = false;
        return is_ready;
    }

    /// A gate has lost an input that is down, or that another gate needs and gets first.
    std::size_t lost(std::size_t gate, std::size_t input, std::size_t depth) {
        if (const auto known = lost_.find({gate, input}); known != lost_.end()) return known->second;
        const System::Gate& own = system_.gate(gate);
        const std::size_t spare = own.held[input];
        std::vector<std::size_t> ways{lost_[{gate, input}] =
                                          tree_.copies[add(own.inputs[input], depth) ? own.inputs[input] : spare][0]};
        for (const auto& [rival, place] : takers_[spare]) {
            if (rival == gate || depth > deepest || skeleton_.races_.size() > most_races) continue;
            std::vector<std::size_t> takes{wins(rival, gate, spare)};
            for (std::size_t earlier = 0; earlier < place; ++earlier) takes.push_back(lost(rival, earlier, depth + 1));
            ways.push_back(tree_.tree.add_and(takes));
        }
        return lost_[{gate, input}] = tree_.tree.add_or(ways);
    }

    std::size_t wins(std::size_t gate, std::size_t other, std::size_t spare) {
        const auto [entry, fresh] = races_.try_emplace({std::min(gate, other), std::max(gate, other), spare});
        if (fresh) {
            skeleton_.races_.push_back({tree_.tree.events, spare, std::min(gate, other), std::max(gate, other)});
            entry->second = tree_.add_event();
        }
        return gate < other ? entry->second : tree_.tree.add_not(entry->second);
    }

    static constexpr std::size_t deepest = 50;

    Skeleton& skeleton_;
    const System& system_;
    SystemTree& tree_;
    std::vector<bool> entered_;
    /// For each spare, the gates that list it, and where.
    std::map<std::size_t, std::vector<std::pair<std::size_t, std::size_t>>> takers_;
    std::map<std::pair<std::size_t, std::size_t>, std::size_t> lost_;
    std::map<std::array<std::size_t, 3>, std::size_t> races_;
};

std::optional<Skeleton> Skeleton::of(const Dynamics& dynamics, const Run& run) {
    const System& system = dynamics.system;
    for (const bool with_races : {true, false}) {
        Skeleton skeleton(dynamics);
        const Builder builder(skeleton, with_races);
        std::optional<Diagram> diagram = Diagram::of(skeleton.tree_.tree, most_nodes, run);
        if (!diagram || diagram->size() > most_decisions) {
            if (skeleton.races_.empty()) break;
            continue;
        }
        skeleton.diagram_ = std::move(*diagram);
        for (const System::Component& own : system.components) skeleton.recovers_.push_back(own.repair.ends());
        for (const System::Gate& gate : system.gates)
            skeleton.recovers_.push_back(
                std::ranges::any_of(gate.inputs, [&](std::size_t input) { return skeleton.recovers_[input]; }));
        skeleton.is_ordered_.resize(system.nodes());
        for (std::size_t node = system.nodes(); node-- > system.components.size();) {
            if (system.gate(node).kind != System::Gate::Kind::priority && !skeleton.is_ordered_[node]) continue;
            for (const std::size_t input : system.gate(node).inputs) skeleton.is_ordered_[input] = true;
        }
        return skeleton;
    }
    return std::nullopt;
}

double Skeleton::chance_of(const Order& order, const Dynamics::State& state) const {
    // An input that was early must first come back up, which is unlikely while the others stay down.
    constexpr double if_early = 0.01;
    const std::vector<std::size_t>& inputs = dynamics_->system.gate(order.gate).inputs;
    double chance = 1;
    for (std::size_t i = 0, up = 0; i < inputs.size(); ++i) {
        if (state[inputs[i]] == 0) chance /= static_cast<double>(++up);
        if (dynamics_->is_early(state, order.gate, i)) chance *= recovers_[inputs[i]] ? if_early : 0;
    }
    return chance;
}

void Skeleton::look(const Dynamics::State& state, std::span<const double> chances, bool forgets_repairs,
                    Outlook& outlook) const {
    const System& system = dynamics_->system;
    const auto down = [&](std::size_t component) -> std::size_t {
        return forgets_repairs && recovers_[component] ? 0 : state[component];
    };
    std::vector<double>& events = outlook.events;
    events.resize(tree_.owners.size());
    for (std::size_t component = 0, event = 0; component < chances.size(); ++component) {
        for (std::size_t copy = 0; copy < system.components[component].copies; ++copy)
            events[event++] = copy < down(component) ? 1 : chances[component];
    }
    for (const Race& race : races_) {
        const std::size_t holder = dynamics_->holder(state, race.spare);
        events[race.event] = holder == race.first ? 1 : holder == race.second ? 0 : 0.5;
    }
    for (const Order& order : orders_) events[order.event] = chance_of(order, state);
    outlook.slopes.resize(events.size());
    outlook.chance = diagram_.gradient(events, outlook.slopes, outlook.work);
    outlook.if_failed.resize(chances.size());
    outlook.if_mended.resize(chances.size());
    for (std::size_t component = 0, first = 0; component < chances.size();
         first += system.components[component++].copies) {
        const auto change = [&](std::size_t copy) {
            return std::max(0.0, (1 - chances[component]) * outlook.slopes[first + copy]);
        };
        outlook.if_failed[component] =
            down(component) < system.components[component].copies ? change(down(component)) : 0;
        outlook.if_mended[component] = down(component) > 0 ? change(down(component) - 1) : 0;
        if (outlook.if_failed[component] > 0 && is_ordered_[component] && !(forgets_repairs && recovers_[component]))
            mind_the_order(state, component, first + down(component), outlook);
    }
}

/// A failure that comes in its turn brings a priority gate nearer than the slope says, and an early one bars it.
void Skeleton::mind_the_order(const Dynamics::State& state, std::size_t component, std::size_t event,
                              Outlook& outlook) const {
    outlook.next_state = state;
    dynamics_->fail(outlook.next_state, component);
    std::vector<double>& events = outlook.next_events = outlook.events;
    for (const Order& order : orders_) events[order.event] = chance_of(order, outlook.next_state);
    if (events == outlook.events) return;
    events[event] = 1;
    outlook.if_failed[component] = std::max(0.0, diagram_.probability(events, outlook.work) - outlook.chance);
}

std::vector<SystemAnalysis::CutSet> Skeleton::cut_sets(std::span<const double> chances) const {
    std::vector<double> events;
    events.reserve(tree_.owners.size());
    for (const std::size_t owner : tree_.owners)
        events.push_back(owner == SystemTree::no_component ? 1 : chances[owner]);
    for (const Order& order : orders_) events[order.event] = chance_of(order, dynamics_->start());
    return tree_.cut_sets(diagram_.likeliest_cuts(events, cuts_to_look_for(dynamics_->system) + 4 * races_.size()), {});
}

}  // namespace rarely::models
