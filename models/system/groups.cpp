#include "system/groups.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <cmath>

namespace rarely::models {
namespace {

class Partitioner {
public:
    explicit Partitioner(const System& system)
        : system_(system),
          influences_(influences(system)),
          sets_(system.nodes()),
          is_grouped_(system.nodes()),
          is_fatal_(system.nodes()) {}

    Partition partition() {
        for (std::size_t node = 0; node < system_.nodes(); ++node) {
            if (system_.is_gate(node) ? system_.gate(node).has_memory() : !influences_[node].empty()) tie(node);
        }
        if (system_.measure == Measure::unreliability) tie_what_can_recover();
        // A gate that looks at one group alone is better solved with it, as one output.
        for (std::size_t node = system_.components.size(); node < system_.nodes(); ++node) {
            const std::vector<std::size_t>& inputs = system_.gate(node).inputs;
            const auto is_with_first = [&](std::size_t input) {
                return is_grouped_[input] && sets_.find_set(input) == sets_.find_set(inputs[0]);
            };
            if (!inputs.empty() && std::ranges::all_of(inputs, is_with_first)) tie(node);
        }
        return {groups(), is_grouped_};
    }

private:
    /// Joins a node with all that bears on it.
    void tie(std::size_t first) {
        for (std::vector<std::size_t> open{first}; !open.empty();) {
            const std::size_t node = open.back();
            open.pop_back();
            sets_.union_set(first, node);
            if (!is_grouped_[node]) open.insert(open.end(), influences_[node].begin(), influences_[node].end());
            is_grouped_[node] = true;
        }
    }

    /// Whether inputs that come and go are ever down together is a matter of timing. Only the `or` gates from the top
    /// down need not know it.
    void tie_what_can_recover() {
        is_fatal_[system_.top] = true;
        const auto is_fatal_or = [&](std::size_t node) {
            const System::Gate& gate = system_.gate(node);
            return is_fatal_[node] && gate.kind == System::Gate::Kind::vote && gate.least == 1;
        };
        for (std::size_t node = system_.nodes(); node-- > system_.components.size();) {
            for (const std::size_t input : system_.gate(node).inputs)
                is_fatal_[input] = is_fatal_[input] || is_fatal_or(node);
        }
        std::vector<bool> recovers(system_.nodes());
        std::vector<bool> set_recovers(system_.nodes());
        for (std::size_t node = 0; node < system_.components.size(); ++node) {
            recovers[node] = system_.components[node].repair.ends();
            if (recovers[node]) set_recovers[sets_.find_set(node)] = true;
        }
        for (std::size_t node = system_.components.size(); node < system_.nodes(); ++node) {
            const System::Gate& gate = system_.gate(node);
            recovers[node] = gate.has_memory()
                                 ? set_recovers[sets_.find_set(node)]
                                 : std::ranges::any_of(gate.inputs, [&](std::size_t input) { return recovers[input]; });
        }
        for (std::size_t node = system_.components.size(); node < system_.nodes(); ++node) {
            if (recovers[node] && !is_fatal_or(node)) tie(node);
        }
    }

    std::vector<Partition::Group> groups() {
        std::vector<bool> is_used(system_.nodes());
        is_used[system_.top] = true;
        for (std::size_t node = system_.components.size(); node < system_.nodes(); ++node) {
            for (const std::size_t input : system_.gate(node).inputs)
                is_used[input] = is_used[input] || !is_grouped_[node];
        }
        std::map<std::size_t, std::vector<std::size_t>> outputs;
        for (std::size_t node = 0; node < system_.nodes(); ++node) {
            if (is_grouped_[node] && is_used[node]) outputs[sets_.find_set(node)].push_back(node);
        }
        std::vector<Partition::Group> all;
        for (const auto& [set, nodes] : outputs) {
            Partition::Group& group = all.emplace_back(Partition::Group{subsystem(system_, influences_, nodes), {}});
            for (const std::size_t node : nodes) group.outputs.push_back({group.part.node_of(node), is_fatal_[node]});
        }
        return all;
    }

    const System& system_;
    std::vector<std::vector<std::size_t>> influences_;
    boost::disjoint_sets_with_storage<> sets_;
    std::vector<bool> is_grouped_;
    /// Whether the mission has failed once a node is down.
    std::vector<bool> is_fatal_;
};

}  // namespace

Partition partition(const System& system) { return Partitioner(system).partition(); }

double cumulative_hazard(const Duration& life, double age) {
    if (!life.law) return life.rate * age;
    const double failed = life.law->cdf(age);
    return failed < 0.5 ? -std::log1p(-failed) : -std::log(std::max(life.law->survival(age), 1e-300));
}

LoneComponent lone_component(const System::Component& component, Measure measure, double time) {
    if (!component.life.ends()) return {component.probability};
    if (measure == Measure::unavailability) {
        const double cycle = component.life.mean() + component.repair.mean();
        return {component.repair.mean() / cycle, component.life.mean() / cycle};
    }
    const double hazard = cumulative_hazard(component.life, time);
    return {-std::expm1(-hazard), hazard > 0 ? hazard / std::expm1(hazard) : 1};
}

}  // namespace rarely::models
