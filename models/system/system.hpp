#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "rarely/distribution.hpp"

namespace rarely::models {

/// A time that is exponential, or has another law, or never ends.
struct Duration {
    double rate = 0;
    Distribution law = {};

    bool ends() const { return rate > 0 || law; }
    double mean() const { return law ? law->mean() : 1 / rate; }
    bool operator==(const Duration&) const = default;
};

enum class Measure { unreliability, unavailability, mttf };

/// Components and gates, numbered together as nodes in that order. Dependencies, and common causes without repair, have
/// become `or` gates.
struct System {
    /// Like copies that every gate treats alike are one component, of which only the count that is down matters.
    struct Component {
        std::string name;
        std::size_t copies = 1;
        /// Of being down from the start.
        double probability = 0;
        Duration life = {};
        Duration repair = {};
        /// The speed at which it ages while no gate holds it. It is absent unless this is a spare.
        std::optional<double> dormancy = {};
        std::optional<std::size_t> crew = {};
        /// A common cause is never down itself, but fails these.
        std::vector<std::size_t> victims = {};

        bool recovers() const { return repair.ends() || !victims.empty(); }
    };
    struct Gate {
        enum class Kind { vote, negation, exclusive, priority, spare };

        std::string name;
        Kind kind = Kind::vote;
        /// How many of a vote's inputs must be down, where each copy counts.
        std::size_t least = 0;
        /// Earlier nodes.
        std::vector<std::size_t> inputs = {};
        /// The component behind each input of a spare gate.
        std::vector<std::size_t> held = {};
        /// Spare gates choose in the order of this.
        std::size_t turn = 0;

        bool has_memory() const { return kind == Kind::priority || kind == Kind::spare; }
    };

    std::vector<Component> components;
    std::vector<Gate> gates;
    /// The repairers of each crew.
    std::vector<std::size_t> crews = {};
    /// It has one copy.
    std::size_t top = 0;
    Measure measure = Measure::unreliability;
    /// 0 if nothing changes with time.
    double mission = 0;

    std::size_t nodes() const { return components.size() + gates.size(); }
    bool is_gate(std::size_t node) const { return node >= components.size(); }
    const Gate& gate(std::size_t node) const { return gates[node - components.size()]; }
    std::size_t copies(std::size_t node) const { return is_gate(node) ? 1 : components[node].copies; }
    const std::string& name(std::size_t node) const { return is_gate(node) ? gate(node).name : components[node].name; }
};

/// Joins neighbouring copies that are alike and have exponential times.
System lumped(System system);

/// For each node, others whose states bear on it directly: a gate's inputs; and a component's common cause, the gates
/// that can hold it as a spare, and the next member of its crew.
std::vector<std::vector<std::size_t>> influences(const System& system);

struct Subsystem {
    System system;
    /// For each of its nodes, that of the whole.
    std::vector<std::size_t> origins;

    std::size_t node_of(std::size_t original) const;
};
/// These nodes, and all that bears on them. The last is its top.
Subsystem subsystem(const System& system, const std::vector<std::vector<std::size_t>>& influences,
                    std::span<const std::size_t> nodes);

}  // namespace rarely::models
