#include "system/system_tree.hpp"

#include <algorithm>

namespace rarely::models {

void SystemTree::add_component(const System& system, std::size_t component) {
    while (copies[component].size() < system.copies(component)) copies[component].push_back(add_event(component));
}

void SystemTree::add_gate(const System& system, std::size_t node) {
    const System::Gate& gate = system.gate(node);
    Tree::Node own{gate.kind == System::Gate::Kind::negation    ? Tree::Kind::negation
                   : gate.kind == System::Gate::Kind::exclusive ? Tree::Kind::exclusive
                                                                : Tree::Kind::vote,
                   gate.has_memory() ? gate.inputs.size() : gate.least};
    for (const std::size_t input : gate.inputs)
        own.inputs.insert(own.inputs.end(), copies[input].begin(), copies[input].end());
    copies[node] = {tree.add(std::move(own))};
}

std::vector<SystemAnalysis::CutSet> SystemTree::cut_sets(const std::vector<Cut>& cuts,
                                                         std::span<const double> probabilities) const {
    std::vector<SystemAnalysis::CutSet> sets;
    for (const Cut& cut : cuts) {
        SystemAnalysis::CutSet set{{}, probabilities.empty() ? std::nullopt : std::optional(1.0)};
        for (const std::size_t event : cut) {
            if (owners[event] != no_component) set.components.push_back(owners[event]);
            if (set.probability) *set.probability *= probabilities[event];
        }
        std::ranges::sort(set.components);
        const auto is_within = [&](const SystemAnalysis::CutSet& other) {
            return std::ranges::includes(set.components, other.components);
        };
        if (sets.size() < reported_cut_sets && std::ranges::none_of(sets, is_within)) sets.push_back(std::move(set));
    }
    return sets;
}

std::size_t cuts_to_look_for(const System& system) {
    const bool has_copies =
        std::ranges::any_of(system.components, [](const System::Component& own) { return own.copies > 1; });
    return reported_cut_sets * (has_copies ? 32 : 1);
}

}  // namespace rarely::models
