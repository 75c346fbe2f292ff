#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "system/system.hpp"

namespace rarely::models {

/// The rules by which a system's state changes, without the times. The chain and the sampler both follow them.
class Dynamics {
public:
    /// For each node the copies that are down; then what the gates remember, and the crews' queues.
    using State = std::vector<std::uint32_t>;

    explicit Dynamics(const System& given);

    /// Everything works. After the components with a probability have been set, call `settle`.
    State start() const;
    void settle(State& state) const;
    /// One copy fails, or a common cause strikes.
    void fail(State& state, std::size_t component) const;
    void mend(State& state, std::size_t component) const;

    /// The copies that are up, each counted by the speed at which it ages.
    double ageing(const State& state, std::size_t component) const {
        const System::Component& own = system.components[component];
        const auto up = static_cast<double>(own.copies - state[component]);
        return own.dormancy && holder(state, component) == 0 ? up * *own.dormancy : up;
    }
    std::size_t in_repair(const State& state, std::size_t component) const;
    /// The gate that holds a spare, as a node; or 0.
    std::size_t holder(const State& state, std::size_t component) const { return state[places_[component]]; }
    /// Whether this input of a priority gate went down before the one that should come first.
    bool is_early(const State& state, std::size_t gate, std::size_t input) const {
        return state[places_[gate] + input] != 0;
    }

    /// Equal for states with the same future.
    std::u32string key(const State& state) const;

    const System& system;

private:
    void evaluate(State& state) const;
    bool choose(State& state, std::size_t gate) const;
    void take_down(State& state, std::size_t component, std::uint32_t copies) const;

    /// Where each node's memory begins: a spare's holder, the input that a spare gate holds, or the early flags.
    std::vector<std::size_t> places_;
    /// Each is a count, and then the components in the order in which they came.
    std::vector<std::size_t> queues_;
    std::size_t size_ = 0;
    std::vector<std::size_t> spare_gates_;
    std::vector<std::size_t> priority_gates_;
};

}  // namespace rarely::models
