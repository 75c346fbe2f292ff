#pragma once

#include <vector>

#include "fault_tree/tree.hpp"
#include "system/analysis.hpp"

namespace rarely::models {

/// A static tree that is built from a system's nodes, in their order.
struct SystemTree {
    static constexpr std::size_t no_component = ~std::size_t{0};

    explicit SystemTree(const System& system) : copies(system.nodes()) {}

    std::size_t add_event(std::size_t component = no_component) {
        owners.push_back(component);
        return tree.add_event();
    }
    /// An event for each copy.
    void add_component(const System& system, std::size_t component);
    /// A gate with a memory counts as an `and`.
    void add_gate(const System& system, std::size_t node);

    /// Cuts of events as cut sets, of which those that differ only in their copies are one.
    std::vector<SystemAnalysis::CutSet> cut_sets(const std::vector<Cut>& cuts,
                                                 std::span<const double> probabilities) const;

    Tree tree;
    /// For each of the system's nodes, the tree's node for each copy.
    std::vector<std::vector<std::size_t>> copies;
    /// For each event.
    std::vector<std::size_t> owners;
};

/// With lumped copies, many cuts stand for the same cut set.
std::size_t cuts_to_look_for(const System& system);

}  // namespace rarely::models
