#include "network/frontier.hpp"

#include <algorithm>

#include "network/frontier_state.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t max_states_at_once = 200'000;

/// Where a state leads: the index of a state of the next step, or one of these.
using Successor = std::int32_t;
constexpr Successor fails = -1;
constexpr Successor works = -2;

/// The decision on one part: a node that enters at slot `from`, or a link between two slots.
struct Step {
    std::size_t part = 0;
    bool is_node = false;
    std::size_t from = 0;
    std::size_t to = 0;
    bool source = false;
    bool terminal = false;
    FrontierState::Slots leaving = 0;
    bool source_entered = false;
    bool terminals_to_come = false;
    std::size_t width = 0;
};

std::vector<Step> plan_steps(const Network& network, const std::vector<std::size_t>& order) {
    std::vector<std::size_t> rank(network.nodes());
    for (std::size_t i = 0; i < order.size(); ++i) rank[order[i]] = i;
    std::vector<std::vector<std::size_t>> closed_by(network.nodes());
    std::vector<std::size_t> open(network.nodes());
    for (std::size_t i = 0; i < network.links.size(); ++i) {
        const Network::Link& link = network.links[i];
        closed_by[rank[link.from] > rank[link.to] ? link.from : link.to].push_back(i);
        ++open[link.from];
        ++open[link.to];
    }
    const std::vector<bool> terminal = network.terminal_flags();
    std::size_t to_come = network.terminals.size();
    std::vector<std::size_t> slot(network.nodes());
    std::vector<Step> steps;
    FrontierState::Slots used = 0;
    bool source_entered = false;
    for (const std::size_t node : order) {
        slot[node] = static_cast<std::size_t>(std::countr_one(used));
        used |= FrontierState::bit(slot[node]);
        to_come -= terminal[node] ? 1 : 0;
        source_entered = source_entered || node == network.terminals[0];
        steps.push_back({network.links.size() + node, true, slot[node], 0, node == network.terminals[0], terminal[node],
                         0, source_entered, to_come > 0});
        // Links that let a node leave come first, which keeps the states few.
        const auto remaining = [&](std::size_t link) {
            return open[network.links[link].from] + open[network.links[link].to];
        };
        std::stable_sort(closed_by[node].begin(), closed_by[node].end(),
                         [&](std::size_t a, std::size_t b) { return remaining(a) < remaining(b); });
        for (const std::size_t index : closed_by[node]) {
            const Network::Link& link = network.links[index];
            Step step{index, false, slot[link.from], slot[link.to], false, false, 0, source_entered, to_come > 0};
            for (const std::size_t end : {link.from, link.to})
                step.leaving |= --open[end] == 0 ? FrontierState::bit(slot[end]) : 0;
            used &= ~step.leaving;
            step.width = static_cast<std::size_t>(std::popcount(used));
            steps.push_back(step);
        }
    }
    return steps;
}

/// The distinct states of one step, in an open-addressed table.
class Layer {
public:
    std::vector<FrontierState> states;

    void reset(std::size_t most) {
        states.clear();
        table_.assign(std::bit_ceil(2 * most), fails);
    }

    Successor add(const FrontierState& state) {
        std::size_t place = state.hash() & (table_.size() - 1);
        while (table_[place] != fails && states[table_[place]] != state) place = (place + 1) & (table_.size() - 1);
        if (table_[place] == fails) {
            table_[place] = static_cast<Successor>(states.size());
            states.push_back(state);
        }
        return table_[place];
    }

private:
    std::vector<Successor> table_;
};

/// One state of one step.
struct Branch {
    double probability = 0;
    Successor up = works;
    Successor down = works;
};

class Sweep {
public:
    Sweep(const Network& network, const std::vector<std::size_t>& order)
        : network_(network), steps_(plan_steps(network, order)) {}

    bool forward(std::size_t& states_left, Run& run) {
        Layer now;
        Layer next;
        now.states.resize(1);
        branches_.push_back({{1}});
        // Steps at least as wide as this one will have about as many states, which shows early that it is hopeless.
        std::array<std::size_t, FrontierState::slots + 2> steps_as_wide{};
        for (const Step& step : steps_) {
            for (std::size_t width = 0; width <= step.width; ++width) ++steps_as_wide[width];
        }
        for (const Step& step : steps_) {
            if (now.states.size() > std::min(states_left, max_states_at_once) || overflowed_) return false;
            states_left -= now.states.size();
            for (std::size_t width = 0; width <= step.width; ++width) --steps_as_wide[width];
            if (!step.is_node && now.states.size() * steps_as_wide[step.width + 1] > 2 * states_left) return false;
            if (now.states.size() > 1000) run.check();
            const double failure = network_.failure(step.part);
            next.reset(2 * now.states.size() + 1);
            std::vector<Branch>& branches = branches_.back();
            for (std::size_t i = 0; i < branches.size(); ++i) {
                if (failure < 1) branches[i].up = follow(now.states[i], step, true, next);
                if (failure > 0) branches[i].down = follow(now.states[i], step, false, next);
            }
            std::vector<Branch> following(next.states.size());
            for (const Branch& branch : branches) {
                if (branch.up >= 0) following[branch.up].probability += branch.probability * (1 - failure);
                if (branch.down >= 0) following[branch.down].probability += branch.probability * failure;
            }
            branches_.push_back(std::move(following));
            std::swap(now, next);
        }
        return !overflowed_;
    }

    /// Sums the failure mass itself, since 1 - reliability has no digits left below 1e-16.
    ExactSolution backward() const {
        std::vector<double> ahead;
        std::vector<double> sensitivity(network_.parts());
        for (std::size_t k = steps_.size(); k-- > 0;) {
            const auto chance = [&](Successor next) { return next >= 0 ? ahead[next] : next == fails ? 1.0 : 0.0; };
            const double failure = network_.failure(steps_[k].part);
            std::vector<double> here;
            for (const Branch& branch : branches_[k]) {
                here.push_back((1 - failure) * chance(branch.up) + failure * chance(branch.down));
                sensitivity[steps_[k].part] += branch.probability * (chance(branch.down) - chance(branch.up));
            }
            ahead = std::move(here);
        }
        ExactSolution solution{std::min(ahead[0], 1.0), {}};
        // P(failure) is linear in a part's q, so making it perfect takes away q dP/dq.
        for (std::size_t part = 0; part < sensitivity.size(); ++part)
            solution.gains.push_back(ahead[0] > 0 ? network_.failure(part) * sensitivity[part] / ahead[0] : 0);
        return solution;
    }

private:
    Successor follow(FrontierState state, const Step& step, bool up, Layer& next) {
        if (step.is_node && !up && step.terminal) return fails;
        if (step.is_node && up && !state.enter(step.from, step.source, step.terminal)) overflowed_ = true;
        if (!step.is_node && up) {
            state.add_arc(step.from, step.to);
            if (!network_.links[step.part].one_way) state.add_arc(step.to, step.from);
        }
        if (!state.leave(step.leaving)) return fails;
        if (!step.terminals_to_come && !state.has_needs()) return works;
        return step.source_entered && !state.has_reached() ? fails : next.add(state);
    }

    const Network& network_;
    std::vector<Step> steps_;
    std::vector<std::vector<Branch>> branches_;
    bool overflowed_ = false;
};

}  // namespace

std::optional<ExactSolution> sweep_frontier(const Network& network, std::size_t& states_left, Run& run) {
    const auto order = narrow_order(network, FrontierState::slots);
    if (!order) return std::nullopt;
    Sweep sweep(network, *order);
    return sweep.forward(states_left, run) ? std::optional(sweep.backward()) : std::nullopt;
}

}  // namespace rarely::models
