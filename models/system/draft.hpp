#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "rarely/scenario.hpp"
#include "system/system.hpp"

namespace rarely::models {

/// A system as a scenario or a file gives it: by names, and not yet checked.
struct Draft {
    /// Where something was written: in the scenario, or else at a line of the file.
    struct Place {
        std::optional<Node> node = {};
        std::size_t line = 0;
    };
    struct Name {
        std::string text;
        Place place = {};
    };
    struct Component {
        Name name;
        /// With a count, the copies are called name[1] and so on.
        std::optional<std::size_t> count = {};
        std::optional<double> probability = {};
        Duration life = {};
        Duration repair = {};
        std::optional<double> dormancy = {};
        std::optional<Name> crew = {};
    };
    struct Gate {
        enum class Kind { all, any, at_least, negation, exclusive, priority, spare };

        Name name;
        Kind kind = Kind::any;
        std::size_t least = 0;
        std::vector<Name> inputs = {};
    };
    struct Dependency {
        Name trigger;
        std::vector<Name> fails;
    };
    struct CommonCause {
        Name name;
        std::vector<Name> members;
        double beta = 0;
    };

    [[noreturn]] void fail(const Place& place, const std::string& cause) const;

    std::string file = {};
    std::vector<Component> components = {};
    std::vector<Gate> gates = {};
    std::vector<Dependency> dependencies = {};
    std::vector<CommonCause> common_causes = {};
    std::vector<std::pair<Name, std::size_t>> crews = {};
    /// Without it, the top is the one gate that no other uses.
    std::optional<Name> top = {};
    /// Whether the probabilities were worked out for the mission.
    bool uses_mission = false;
};

/// Of all copies together, and of the inputs of all gates.
inline constexpr std::size_t most_components = 100'000;
inline constexpr std::size_t most_gate_inputs = 1'000'000;
/// The solvers recurse through the gates.
inline constexpr std::size_t deepest_gate = 1000;

/// Resolves the names and checks the structure. The result may hold nodes that have no bearing on its top.
System assemble(const Draft& draft);

/// The keys of a scenario's model that list a system.
Draft read_listed_system(const Node& model);
/// `mission` turns rates into probabilities.
Draft parse_open_psa(std::string_view text, const std::string& file, std::optional<double> mission);
Draft parse_galileo(std::string_view text, const std::string& file);

}  // namespace rarely::models
