#include <algorithm>

#include "system/system.hpp"

namespace rarely::models {

System lumped(System system) {
    // What uses each component. It cannot be lumped if one of those tells its inputs apart.
    std::vector<std::vector<std::size_t>> users(system.components.size());
    std::vector<bool> is_apart(users.size());
    for (std::size_t node = 0; node < system.nodes(); ++node) {
        for (const std::size_t used :
             system.is_gate(node) ? system.gate(node).inputs : system.components[node].victims) {
            if (system.is_gate(used)) continue;
            users[used].push_back(node);
            if (system.is_gate(node) && system.gate(node).kind != System::Gate::Kind::vote) is_apart[used] = true;
        }
    }
    const auto is_like_the_last = [&](std::size_t node) {
        const System::Component& own = system.components[node];
        const System::Component& last = system.components[node - 1];
        const auto stem = [](const std::string& name) { return name.substr(0, name.rfind('[')); };
        return !is_apart[node] && users[node] == users[node - 1] && own.name.ends_with(']') &&
               stem(own.name) == stem(last.name) && !own.life.law && !own.repair.law && own.victims.empty() &&
               own.probability == last.probability && own.life == last.life && own.repair == last.repair &&
               own.crew == last.crew && !own.dormancy && !last.dormancy && node != system.top && node - 1 != system.top;
    };
    std::vector<std::size_t> number;
    std::vector<System::Component> components;
    for (std::size_t node = 0, first = 0; node < system.components.size(); ++node) {
        if (node > 0 && is_like_the_last(node)) {
            ++components.back().copies;
            components.back().name = system.components[first].name + " to " + system.components[node].name;
        } else {
            components.push_back(system.components[first = node]);
        }
        number.push_back(components.size() - 1);
    }
    for (std::size_t gate = 0; gate < system.gates.size(); ++gate) number.push_back(components.size() + gate);
    const auto renumber = [&](std::vector<std::size_t>& nodes) {
        std::vector<std::size_t> kept;
        for (const std::size_t node : nodes) {
            if (node == 0 || number[node] != number[node - 1]) kept.push_back(number[node]);
        }
        nodes = std::move(kept);
    };
    for (System::Component& component : components) renumber(component.victims);
    for (System::Gate& gate : system.gates) {
        renumber(gate.inputs);
        renumber(gate.held);
    }
    system.components = std::move(components);
    system.top = number[system.top];
    return system;
}

}  // namespace rarely::models
