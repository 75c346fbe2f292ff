#pragma once

#include <optional>
#include <span>
#include <vector>

#include "fault_tree/diagram.hpp"
#include "system/dynamics.hpp"
#include "system/system_tree.hpp"

namespace rarely::models {

/// A static tree that stands in for a system: how likely its top is, given what is down now and each other component's
/// chance of failing soon. Spare and priority gates become `and` gates, with events for the luck of their timing.
class Skeleton {
public:
    /// Absent if its diagram would be too large to consult at every event.
    static std::optional<Skeleton> of(const Dynamics& dynamics, const Run& run);

    struct Outlook {
        double chance = 0;
        /// For each component, what one more failure adds to that, and what one repair takes from it.
        std::vector<double> if_failed = {};
        std::vector<double> if_mended = {};

        std::vector<double> events = {};
        std::vector<double> slopes = {};
        Diagram::Work work = {};
        Dynamics::State next_state = {};
        std::vector<double> next_events = {};
    };
    /// `chances` are of each copy that is up. With `forgets_repairs`, components that can be repaired count as up.
    void look(const Dynamics::State& state, std::span<const double> chances, bool forgets_repairs,
              Outlook& outlook) const;

    /// The likeliest, under these chances.
    std::vector<SystemAnalysis::CutSet> cut_sets(std::span<const double> chances) const;

private:
    class Builder;
    /// The event that the first of two gates gets a spare that both come to need.
    struct Race {
        std::size_t event = 0;
        std::size_t spare = 0;
        std::size_t first = 0;
        std::size_t second = 0;
    };
    /// The event that a priority gate's inputs go down in order.
    struct Order {
        std::size_t event = 0;
        std::size_t gate = 0;
    };

    explicit Skeleton(const Dynamics& dynamics) : dynamics_(&dynamics), tree_(dynamics.system) {}
    double chance_of(const Order& order, const Dynamics::State& state) const;
    void mind_the_order(const Dynamics::State& state, std::size_t component, std::size_t event, Outlook& outlook) const;

    const Dynamics* dynamics_;
    SystemTree tree_;
    std::vector<Race> races_;
    std::vector<Order> orders_;
    /// For each node, whether it can come back up, and whether it lies under a priority gate.
    std::vector<bool> recovers_;
    std::vector<bool> is_ordered_;
    Diagram diagram_;
};

}  // namespace rarely::models
