#include "fault_tree/tree_structure.hpp"
#include "monotone/learning.hpp"
#include "monotone/sampling.hpp"
#include "system/groups.hpp"
#include "system/system_tree.hpp"

namespace rarely::models {

bool is_static(const System& system) { return system.measure != Measure::mttf && partition(system).groups.empty(); }

SystemAnalysis sample_static_system(const System& system, const EstimateOptions& options, Run& run) {
    SystemTree tree(system);
    for (std::size_t node = 0; node < system.nodes(); ++node)
        system.is_gate(node) ? tree.add_gate(system, node) : tree.add_component(system, node);
    tree.tree.top = tree.copies[system.top][0];
    std::vector<double> events;
    events.reserve(tree.owners.size());
    for (const std::size_t owner : tree.owners)
        events.push_back(lone_component(system.components[owner], system.measure, system.mission).chance);
    const TreeStructure structure(tree.tree, events);

    EstimateOptions chosen = options;
    std::vector<Cut> cuts;
    if (!structure.is_monotone()) {
        chosen.method = "crude";
    } else if (const std::optional<double> answer = structure.certain_answer()) {
        return {exact_result(*answer, options, run)};
    } else {
        cuts = search_cuts(structure, {}, run);
    }
    auto [result, down] = sample_failure(structure, cuts, chosen, run);
    SystemAnalysis analysis{std::move(result)};
    if (!structure.is_monotone() && !analysis.result.target_met)
        analysis.result.warnings.emplace_back(
            "A tree with 'not' or 'xor' that is not solved exactly can only be sampled plainly.");
    analysis.cuts = tree.cut_sets(likeliest_minimal(structure, std::move(cuts), cuts_to_look_for(system)), events);
    analysis.importances.resize(down.empty() ? 0 : system.components.size());
    for (std::size_t event = 0; event < down.size(); ++event) {
        const System::Component& own = system.components[tree.owners[event]];
        const double gain = events[event] < 1 ? (down[event] - events[event]) / (1 - events[event]) : 0;
        analysis.importances[tree.owners[event]] +=
            gain * lone_component(own, system.measure, system.mission).elasticity / static_cast<double>(own.copies);
    }
    return analysis;
}

}  // namespace rarely::models
