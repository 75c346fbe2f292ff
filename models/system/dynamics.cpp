#include "system/dynamics.hpp"

#include <algorithm>
#include <utility>

#include "rarely/error.hpp"

namespace rarely::models {

Dynamics::Dynamics(const System& given) : system(given), places_(system.nodes()), size_(system.nodes()) {
    std::vector<std::size_t> members(system.crews.size());
    for (std::size_t node = 0; node < system.nodes(); ++node) {
        places_[node] = size_;
        if (!system.is_gate(node)) {
            const System::Component& own = system.components[node];
            size_ += own.dormancy ? 1 : 0;
            if (own.crew) members[*own.crew] += own.copies;
        } else if (const System::Gate& gate = system.gate(node); gate.has_memory()) {
            size_ += gate.kind == System::Gate::Kind::spare ? 1 : gate.inputs.size();
            (gate.kind == System::Gate::Kind::spare ? spare_gates_ : priority_gates_).push_back(node);
        }
    }
    for (const std::size_t count : members) size_ = queues_.emplace_back(size_) + 1 + count;
    queues_.push_back(size_);
    std::ranges::sort(spare_gates_, {}, [&](std::size_t node) { return system.gate(node).turn; });
}

Dynamics::State Dynamics::start() const { return State(size_); }

void Dynamics::evaluate(State& state) const {
    for (std::size_t node = system.components.size(); node < system.nodes(); ++node) {
        const System::Gate& gate = system.gate(node);
        std::size_t down = 0;
        for (const std::size_t input : gate.inputs) down += state[input];
        bool is_down = down >= gate.least;
        if (gate.kind == System::Gate::Kind::spare) {
            is_down = state[places_[node]] == gate.inputs.size();
        } else if (gate.kind == System::Gate::Kind::priority) {
            const auto early = std::span(state).subspan(places_[node], gate.inputs.size());
            is_down = down == gate.inputs.size() && std::ranges::count(early, 1U) == 0;
        } else if (gate.kind != System::Gate::Kind::vote) {
            is_down = down == (gate.kind == System::Gate::Kind::exclusive ? 1 : 0);
        }
        state[node] = is_down ? 1 : 0;
    }
}

/// Returns whether the gate has changed its choice.
bool Dynamics::choose(State& state, std::size_t gate) const {
    const System::Gate& own = system.gate(gate);
    const auto is_free = [&](std::size_t i) {
        return i == 0 || holder(state, own.held[i]) == 0 || holder(state, own.held[i]) == gate;
    };
    std::uint32_t chosen = 0;
    while (chosen < own.inputs.size() && (state[own.inputs[chosen]] != 0 || !is_free(chosen))) ++chosen;
    const std::uint32_t before = std::exchange(state[places_[gate]], chosen);
    if (before > 0 && before < own.held.size()) state[places_[own.held[before]]] = 0;
    if (chosen > 0 && chosen < own.held.size()) state[places_[own.held[chosen]]] = static_cast<std::uint32_t>(gate);
    return chosen != before;
}

void Dynamics::settle(State& state) const {
    evaluate(state);
    for (std::size_t round = 0, changes = spare_gates_.size(); changes > 0; ++round) {
        if (round > 4 * system.nodes())
            throw ModelError("the spare gates never come to rest: their dependencies undo each other's choices");
        changes = 0;
        for (const std::size_t gate : spare_gates_) {
            if (!choose(state, gate)) continue;
            ++changes;
            if ((state[places_[gate]] == system.gate(gate).inputs.size()) != (state[gate] != 0)) evaluate(state);
        }
    }
    for (const std::size_t gate : priority_gates_) {
        const std::vector<std::size_t>& inputs = system.gate(gate).inputs;
        for (std::size_t i = 1; i < inputs.size(); ++i)
            state[places_[gate] + i] =
                state[inputs[i]] != 0 && (is_early(state, gate, i) || state[inputs[i - 1]] == 0) ? 1 : 0;
    }
}

void Dynamics::take_down(State& state, std::size_t component, std::uint32_t copies) const {
    state[component] += copies;
    const std::optional<std::size_t> crew = system.components[component].crew;
    for (; crew && copies > 0; --copies)
        state[queues_[*crew] + ++state[queues_[*crew]]] = static_cast<std::uint32_t>(component);
}

void Dynamics::fail(State& state, std::size_t component) const {
    const std::vector<std::size_t>& victims = system.components[component].victims;
    if (victims.empty()) take_down(state, component, 1);
    for (const std::size_t victim : victims)
        take_down(state, victim, static_cast<std::uint32_t>(system.copies(victim)) - state[victim]);
    settle(state);
}

void Dynamics::mend(State& state, std::size_t component) const {
    --state[component];
    if (const std::optional<std::size_t> crew = system.components[component].crew) {
        const auto queue = std::span(state).subspan(queues_[*crew] + 1, state[queues_[*crew]]--);
        std::shift_left(std::ranges::find(queue, component), queue.end(), 1);
    }
    settle(state);
}

std::size_t Dynamics::in_repair(const State& state, std::size_t component) const {
    const System::Component& own = system.components[component];
    if (state[component] == 0 || !own.repair.ends()) return 0;
    if (!own.crew) return state[component];
    const std::size_t busy = std::min<std::size_t>(state[queues_[*own.crew]], system.crews[*own.crew]);
    return static_cast<std::size_t>(
        std::ranges::count(std::span(state).subspan(queues_[*own.crew] + 1, busy), component));
}

std::u32string Dynamics::key(const State& state) const {
    const std::span<const std::uint32_t> all = state;
    std::u32string text;
    const auto append = [&](std::span<const std::uint32_t> numbers) { text.append(numbers.begin(), numbers.end()); };
    append(all.first(system.components.size()));
    append(all.first(queues_[0]).subspan(system.nodes()));
    for (std::size_t crew = 0; crew < system.crews.size(); ++crew) {
        const std::size_t waiting = state[queues_[crew]];
        append(all.subspan(queues_[crew] + 1, waiting));
        const auto first = text.end() - static_cast<std::ptrdiff_t>(waiting);
        std::sort(first, first + static_cast<std::ptrdiff_t>(std::min(waiting, system.crews[crew])));
    }
    return text;
}

}  // namespace rarely::models
