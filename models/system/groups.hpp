#pragma once

#include <vector>

#include "system/chain.hpp"

namespace rarely::models {

/// A system for its unreliability or unavailability: independent groups, and above them gates for which only the
/// groups' states at one instant matter.
struct Partition {
    struct Group {
        Subsystem part;
        /// The nodes of the part that the gates above use.
        std::vector<SystemChain::Output> outputs;
    };

    std::vector<Group> groups;
    /// Whether each node is in a group. The other components are independent of all else.
    std::vector<bool> is_grouped;
};
Partition partition(const System& system);

/// Of a component that is in no group: its chance of being down, and the rise of that in percent when its rate or
/// probability rises by one percent. In a mission, a repair is of no help to it.
struct LoneComponent {
    double chance = 0;
    double elasticity = 1;
};
LoneComponent lone_component(const System::Component& component, Measure measure, double time);

/// -log P(life > age).
double cumulative_hazard(const Duration& life, double age);

}  // namespace rarely::models
