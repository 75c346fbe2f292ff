#include <algorithm>
#include <map>
#include <set>

#include "system/system.hpp"

namespace rarely::models {

std::vector<std::vector<std::size_t>> influences(const System& system) {
    std::vector<std::vector<std::size_t>> all(system.nodes());
    std::vector<std::vector<std::size_t>> crews(system.crews.size());
    for (std::size_t node = 0; node < system.components.size(); ++node) {
        const System::Component& component = system.components[node];
        for (const std::size_t victim : component.victims) all[victim].push_back(node);
        if (component.crew) crews[*component.crew].push_back(node);
    }
    for (const std::vector<std::size_t>& members : crews) {
        for (std::size_t i = 0; i < members.size(); ++i) all[members[i]].push_back(members[(i + 1) % members.size()]);
    }
    for (std::size_t node = system.components.size(); node < system.nodes(); ++node) {
        const System::Gate& gate = system.gate(node);
        all[node] = gate.inputs;
        for (std::size_t i = 1; i < gate.held.size(); ++i) all[gate.held[i]].push_back(node);
    }
    return all;
}

std::size_t Subsystem::node_of(std::size_t original) const {
    return static_cast<std::size_t>(std::ranges::lower_bound(origins, original) - origins.begin());
}

Subsystem subsystem(const System& system, const std::vector<std::vector<std::size_t>>& influences,
                    std::span<const std::size_t> nodes) {
    std::set<std::size_t> kept(nodes.begin(), nodes.end());
    for (std::vector<std::size_t> open(nodes.begin(), nodes.end()); !open.empty();) {
        const std::size_t node = open.back();
        open.pop_back();
        for (const std::size_t other : influences[node]) {
            if (kept.insert(other).second) open.push_back(other);
        }
    }
    Subsystem part{{.components = {}, .gates = {}, .measure = system.measure, .mission = system.mission},
                   {kept.begin(), kept.end()}};
    const auto renumber = [&](std::vector<std::size_t>& list) {
        std::erase_if(list, [&](std::size_t node) { return !kept.contains(node); });
        for (std::size_t& node : list) node = part.node_of(node);
    };
    std::map<std::size_t, std::size_t> crews;
    for (const std::size_t node : kept) {
        if (system.is_gate(node)) {
            System::Gate& gate = part.system.gates.emplace_back(system.gate(node));
            renumber(gate.inputs);
            renumber(gate.held);
            continue;
        }
        System::Component& component = part.system.components.emplace_back(system.components[node]);
        renumber(component.victims);
        if (!component.crew) continue;
        const auto [entry, fresh] = crews.try_emplace(*component.crew, crews.size());
        if (fresh) part.system.crews.push_back(system.crews[*component.crew]);
        component.crew = entry->second;
    }
    part.system.top = part.node_of(nodes.back());
    return part;
}

}  // namespace rarely::models
