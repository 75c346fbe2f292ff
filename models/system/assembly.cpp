#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <unordered_map>

#include "rarely/error.hpp"
#include "rarely/text.hpp"
#include "system/draft.hpp"

namespace rarely::models {
namespace {

using Kind = Draft::Gate::Kind;
using Gate = System::Gate;

/// Until the gates are sorted, they are numbered as written, after the components.
class Assembler {
public:
    explicit Assembler(const Draft& draft) : draft_(draft) {}

    System assemble() {
        for (const auto& [name, repairers] : draft_.crews) system_.crews.push_back(repairers);
        for (const Draft::Component& component : draft_.components) add_component(component);
        for (const Draft::CommonCause& cause : draft_.common_causes) add_common_cause(cause);
        triggers_.resize(system_.components.size());
        for (std::size_t i = 0; i < draft_.gates.size(); ++i)
            declare(draft_.gates[i].name, system_.components.size() + i, 1);
        for (const Draft::Dependency& dependency : draft_.dependencies) add_dependency(dependency);
        for (const Draft::Gate& gate : draft_.gates) add_gate(gate);
        check_spares();
        check_crews();
        system_.top = draft_.top ? one_node(*draft_.top) : only_unused_gate();
        add_trigger_gates();
        sort_gates();
        return std::move(system_);
    }

private:
    [[noreturn]] void fail(const Draft::Name& name, const std::string& cause) const { draft_.fail(name.place, cause); }

    void declare(const Draft::Name& name, std::size_t first, std::size_t count) {
        if (!nodes_.try_emplace(name.text, first, count).second)
            fail(name, "the name " + excerpt(name.text) + " is used twice");
    }

    std::vector<std::size_t> resolve(std::span<const Draft::Name> names) {
        std::vector<std::size_t> nodes;
        std::set<std::size_t> seen;
        for (const Draft::Name& name : names) {
            const auto found = nodes_.find(name.text);
            if (found == nodes_.end()) {
                std::vector<std::string> known;
                known.reserve(nodes_.size());
                for (const auto& entry : nodes_) known.push_back(entry.first);
                std::ranges::sort(known);
                fail(name, "there is no component or gate " + excerpt(name.text) + suggestion(name.text, known));
            }
            const auto [first, count] = found->second;
            references_ += count;
            if (references_ > most_gate_inputs) fail(name, "the gates may have at most a million inputs in all");
            for (std::size_t node = first; node < first + count; ++node) {
                if (!seen.insert(node).second) fail(name, excerpt(name.text) + " is listed twice");
                nodes.push_back(node);
            }
        }
        return nodes;
    }

    std::size_t one_node(const Draft::Name& name) {
        const std::vector<std::size_t> nodes = resolve({&name, 1});
        if (nodes.size() > 1)
            fail(name, fmt::format("{} stands for {} components; name one, as in \"{}[1]\", or a gate",
                                   excerpt(name.text), nodes.size(), name.text));
        return nodes[0];
    }

    std::vector<std::size_t> components_of(std::span<const Draft::Name> names, const std::string& role) {
        std::vector<std::size_t> nodes = resolve(names);
        for (const Draft::Name& name : names) {
            if (system_.is_gate(nodes_.at(name.text).first))
                fail(name, fmt::format("{} is a gate, but {} must be a component", excerpt(name.text), role));
        }
        return nodes;
    }

    void add_component(const Draft::Component& given) {
        const std::size_t count = given.count.value_or(1);
        if (system_.components.size() + count > most_components)
            fail(given.name, "a system may have at most 100,000 components");
        declare(given.name, system_.components.size(), count);
        System::Component component{.name = given.name.text,
                                    .probability = given.probability.value_or(0),
                                    .life = given.life,
                                    .repair = given.repair};
        if (given.crew) {
            std::vector<std::string> crews;
            crews.reserve(draft_.crews.size());
            for (const auto& entry : draft_.crews) crews.push_back(entry.first.text);
            component.crew = std::ranges::find(crews, given.crew->text) - crews.begin();
            if (component.crew == crews.size())
                fail(*given.crew, "'crews' has no " + excerpt(given.crew->text) + suggestion(given.crew->text, crews));
            if (!given.repair.ends()) fail(*given.crew, "a crew has no effect on a component without a repair");
        }
        for (std::size_t copy = 1; copy <= count; ++copy) {
            if (given.count) component.name = fmt::format("{}[{}]", given.name.text, copy);
            if (given.count) declare({component.name, given.name.place}, system_.components.size(), 1);
            system_.components.push_back(component);
            drafts_.push_back(&given);
        }
    }

    void add_common_cause(const Draft::CommonCause& cause) {
        for (const Draft::Name& name : cause.members) {
            if (std::ranges::any_of(draft_.gates, [&](const Draft::Gate& gate) { return gate.name.text == name.text; }))
                fail(name, excerpt(name.text) + " is a gate, but a common cause's member must be a component");
        }
        std::vector<std::size_t> members = resolve(cause.members);
        if (members.size() < 2) fail(cause.name, "a common cause needs two or more members");
        std::ranges::sort(members);
        const Draft::Component& first = *drafts_[members[0]];
        bool is_repaired = false;
        for (const std::size_t member : members) {
            System::Component& own = system_.components[member];
            if (!with_common_cause_.insert(member).second)
                fail(cause.name, excerpt(own.name) + " has two common causes");
            if (own.life.law || drafts_[member]->probability != first.probability ||
                drafts_[member]->life != first.life)
                fail(cause.name, "the members of a common cause need one probability or one failure_rate, but " +
                                     excerpt(own.name) + " differs");
            own.probability *= 1 - cause.beta;
            own.life.rate *= 1 - cause.beta;
            is_repaired = is_repaired || own.repair.ends();
        }
        // Without repair, a cause that has struck is simply one more thing that is down.
        triggers_.resize(system_.components.size());
        for (const std::size_t member : is_repaired ? std::vector<std::size_t>() : members)
            triggers_[member].push_back(system_.components.size());
        System::Component& event = system_.components.emplace_back();
        event.name = cause.name.text;
        event.probability = cause.beta * first.probability.value_or(0);
        event.life.rate = cause.beta * first.life.rate;
        if (is_repaired) event.victims = members;
    }

    void add_dependency(const Draft::Dependency& dependency) {
        const std::size_t trigger = one_node(dependency.trigger);
        if (dependency.fails.empty()) fail(dependency.trigger, "a dependency needs components that it fails");
        for (const std::size_t component : components_of(dependency.fails, "what a dependency fails")) {
            if (std::ranges::count(triggers_[component], trigger) == 0) triggers_[component].push_back(trigger);
            places_.try_emplace(component, &dependency.trigger);
        }
    }

    void add_gate(const Draft::Gate& given) {
        Gate gate{.name = given.name.text, .turn = system_.gates.size()};
        gate.inputs = given.kind == Kind::spare ? gate.held = components_of(given.inputs, "a spare gate's input")
                                                : resolve(given.inputs);
        const std::size_t count = gate.inputs.size();
        const auto require = [&](bool holds, const std::string& rule) {
            if (!holds) fail(given.name, fmt::format("{}, but {} has {}", rule, excerpt(gate.name), count));
        };
        if (given.kind == Kind::all || given.kind == Kind::any || given.kind == Kind::at_least) {
            gate.least = given.kind == Kind::all ? count : given.kind == Kind::any ? 1 : given.least;
            if (given.kind == Kind::at_least)
                require(gate.least <= count, fmt::format("at least {0} down needs {0} inputs", gate.least));
        } else if (given.kind == Kind::negation || given.kind == Kind::exclusive) {
            gate.kind = given.kind == Kind::negation ? Gate::Kind::negation : Gate::Kind::exclusive;
            require(count == (given.kind == Kind::negation ? 1 : 2), "'not' takes one input and 'xor' two");
            if (std::ranges::any_of(draft_.components, [](const Draft::Component& own) { return !own.probability; }))
                fail(given.name, "'not' and 'xor' need a system in which every component has a probability");
        } else {
            gate.kind = given.kind == Kind::spare ? Gate::Kind::spare : Gate::Kind::priority;
            require(count > 0, "a gate needs inputs");
        }
        system_.gates.push_back(std::move(gate));
    }

    void check_spares() {
        std::map<std::size_t, std::size_t> gates_of;
        for (const Gate& gate : system_.gates) {
            for (const std::size_t component : gate.held) ++gates_of[component];
        }
        std::set<const Draft::Component*> with_spares;
        for (const Gate& gate : system_.gates) {
            if (gate.held.empty()) continue;
            if (gates_of[gate.held[0]] > 1)
                fail(draft_.gates[gate.turn].name,
                     excerpt(system_.components[gate.held[0]].name) +
                         " is this spare gate's first input, which no other spare gate may share");
            for (const std::size_t spare : std::span(gate.held).subspan(1)) {
                system_.components[spare].dormancy = drafts_[spare]->dormancy.value_or(0);
                with_spares.insert(drafts_[spare]);
            }
        }
        for (const Draft::Component& component : draft_.components) {
            if (component.dormancy && !with_spares.contains(&component))
                fail(component.name,
                     "dormancy has no effect, since this is no spare: no spare gate lists it after its first input");
        }
    }

    /// A crew that is never short is as good as none.
    void check_crews() {
        std::vector<std::size_t> members(system_.crews.size());
        for (const System::Component& component : system_.components) {
            if (component.crew) ++members[*component.crew];
        }
        for (std::size_t crew = 0; crew < members.size(); ++crew) {
            if (members[crew] == 0) fail(draft_.crews[crew].first, "no component has this crew, so it has no effect");
        }
        for (System::Component& component : system_.components) {
            if (component.crew && members[*component.crew] <= system_.crews[*component.crew]) component.crew.reset();
        }
    }

    std::size_t only_unused_gate() const {
        std::vector<bool> used(system_.nodes());
        for (const Gate& gate : system_.gates) {
            for (const std::size_t input : gate.inputs) used[input] = true;
        }
        std::vector<const Draft::Gate*> unused;
        for (std::size_t i = 0; i < draft_.gates.size(); ++i) {
            // A gate without inputs is a constant.
            if (!used[system_.components.size() + i] && !draft_.gates[i].inputs.empty())
                unused.push_back(&draft_.gates[i]);
        }
        if (unused.empty()) draft_.fail({}, "the file has no gate that could be the top");
        if (unused.size() > 1)
            fail(unused[1]->name,
                 fmt::format("both {} and {} could be the top; say which with the scenario's key 'top'",
                             excerpt(unused[0]->name.text), excerpt(unused[1]->name.text)));
        return system_.components.size() + static_cast<std::size_t>(unused[0] - draft_.gates.data());
    }

    /// Wherever a component with triggers is used, an `or` of it and them takes its place.
    void add_trigger_gates() {
        std::vector<std::size_t> stand_in(system_.nodes());
        std::size_t next = system_.nodes();
        for (std::size_t node = 0; node < stand_in.size(); ++node)
            stand_in[node] = system_.is_gate(node) || triggers_[node].empty() ? node : next++;
        for (Gate& gate : system_.gates) {
            for (std::size_t& input : gate.inputs) input = stand_in[input];
        }
        for (std::size_t node = 0; node < triggers_.size(); ++node) {
            if (triggers_[node].empty()) continue;
            Gate& gate = system_.gates.emplace_back(
                Gate{.name = system_.components[node].name + " lost", .least = 1, .inputs = {node}});
            for (const std::size_t trigger : triggers_[node]) gate.inputs.push_back(stand_in[trigger]);
        }
        system_.top = stand_in[system_.top];
    }

    /// Returns the gate's height.
    std::size_t visit(std::size_t node, std::size_t depth, std::vector<std::size_t>& order) {
        if (!system_.is_gate(node)) return 0;
        const std::size_t index = node - system_.components.size();
        constexpr std::size_t open = ~std::size_t{0};
        const Gate& gate = system_.gates[index];
        const auto place = [&]() -> const Draft::Name& {
            return index < draft_.gates.size()        ? draft_.gates[index].name
                   : places_.contains(gate.inputs[0]) ? *places_.at(gate.inputs[0])
                                                      : drafts_[gate.inputs[0]]->name;
        };
        if (heights_[index] == open)
            fail(place(), excerpt(system_.name(index < draft_.gates.size() ? node : gate.inputs[0])) +
                              " depends on itself, through a cycle of gates or dependencies");
        if (heights_[index] == 0 && depth <= deepest_gate) {
            heights_[index] = open;
            std::size_t height = 0;
            for (const std::size_t input : gate.inputs) height = std::max(height, visit(input, depth + 1, order));
            heights_[index] = height + 1;
            order.push_back(index);
        }
        if (depth + heights_[index] > deepest_gate) fail(place(), "gates may be nested at most 1000 deep");
        return heights_[index];
    }

    void sort_gates() {
        const std::size_t first = system_.components.size();
        heights_.resize(system_.gates.size());
        std::vector<std::size_t> order;
        for (std::size_t node = first; node < system_.nodes(); ++node) visit(node, 0, order);
        std::vector<std::size_t> number(system_.nodes());
        for (std::size_t node = 0; node < number.size(); ++node)
            number[node < first ? node : first + order[node - first]] = node;
        std::vector<Gate> sorted;
        for (const std::size_t index : order) {
            for (std::size_t& input : sorted.emplace_back(std::move(system_.gates[index])).inputs)
                input = number[input];
        }
        system_.gates = std::move(sorted);
        system_.top = number[system_.top];
    }

    const Draft& draft_;
    System system_;
    /// The first node of each name, and their count.
    std::unordered_map<std::string, std::pair<std::size_t, std::size_t>> nodes_;
    /// For each component but the common causes.
    std::vector<const Draft::Component*> drafts_;
    std::vector<std::vector<std::size_t>> triggers_;
    std::map<std::size_t, const Draft::Name*> places_;
    std::set<std::size_t> with_common_cause_;
    std::vector<std::size_t> heights_;
    std::size_t references_ = 0;
};

}  // namespace

void Draft::fail(const Place& place, const std::string& cause) const {
    if (place.node) place.node->fail(cause);
    throw InputError(file, place.line, cause);
}

System assemble(const Draft& draft) { return Assembler(draft).assemble(); }

}  // namespace rarely::models
