#include <fmt/format.h>

#include <map>

#include "common/times.hpp"
#include "rarely/text.hpp"
#include "system/draft.hpp"

namespace rarely::models {
namespace {

using Kind = Draft::Gate::Kind;

Draft::Name name_at(const Node& node) {
    if (node.is_list() || node.is_map()) node.fail("expected a name; put one such as pump[1] in quotes");
    return {node.text(), {node}};
}

std::vector<Draft::Name> names_at(const Node& list) {
    std::vector<Draft::Name> names;
    for (const Node& item : list.is_list() ? list.items() : std::vector{list}) names.push_back(name_at(item));
    if (names.empty()) list.fail("this list needs at least one name");
    return names;
}

Duration read_rate(const Node& node, double rate) {
    if (rate > 1e100 || (rate > 0 && rate < 1e-100))
        node.fail("this rate is too extreme to compute with; choose another unit");
    return {rate};
}

Duration read_law(const Node& node) {
    Distribution law = read_duration(node);
    return is_memoryless(*law) ? Duration{1 / law->mean()} : Duration{0, std::move(law)};
}

Draft::Component read_component(const std::string& name, const Node& node) {
    node.expect_keys({"probability", "failure_rate", "life", "repair_rate", "repair", "dormancy", "count", "crew"});
    Draft::Component component{{name, {node}}};
    const std::optional<std::string> failing = one_of(node, {"probability", "failure_rate", "life"});
    if (!failing) node.fail("a component needs a probability, a failure_rate or a life");
    const Node value = node.at(*failing);
    if (failing == "probability") component.probability = value.probability();
    if (failing == "failure_rate") component.life = read_rate(value, value.non_negative());
    if (failing == "life") component.life = read_law(value);
    if (component.life.law && !component.life.law->atoms().empty())
        value.fail("a life is a continuous distribution, such as a Weibull one");
    if (const std::optional<std::string> key = one_of(node, {"repair_rate", "repair"})) {
        const Node repair = node.at(*key);
        if (component.probability)
            repair.fail("a component with a probability is down for good; give it a failure_rate or a life");
        component.repair = key == "repair" ? read_law(repair) : read_rate(repair, repair.positive());
    }
    if (const auto dormancy = node.find("dormancy")) {
        component.dormancy = dormancy->probability();
        if (component.probability) dormancy->fail("dormancy has no effect on a component with a probability");
    }
    if (const auto count = node.find("count")) component.count = count->count(1, most_components);
    if (const auto crew = node.find("crew")) component.crew = name_at(*crew);
    return component;
}

Draft::Gate read_gate(const std::string& name, const Node& node) {
    static const std::map<std::string, Kind> kinds{{"and", Kind::all},           {"or", Kind::any},
                                                   {"at_least", Kind::at_least}, {"not", Kind::negation},
                                                   {"xor", Kind::exclusive},     {"priority_and", Kind::priority},
                                                   {"spare", Kind::spare}};
    node.expect_keys({"and", "or", "at_least", "of", "not", "xor", "priority_and", "spare"});
    const std::optional<std::string> key =
        one_of(node, {"and", "or", "at_least", "not", "xor", "priority_and", "spare"});
    if (!key) node.fail("a gate is one of: and, or, at_least, not, xor, priority_and, spare");
    if (key != "at_least") return {Draft::Name{name, {node}}, kinds.at(*key), 0, names_at(node.at(*key))};
    return {Draft::Name{name, {node}}, Kind::at_least, node.at("at_least").count(1, most_gate_inputs),
            names_at(node.at("of"))};
}

}  // namespace

Draft read_listed_system(const Node& model) {
    const auto items = [&](const char* key) { return model.find(key) ? model.at(key).items() : std::vector<Node>(); };
    Draft draft;
    for (const auto& [name, node] : model.at("components").entries())
        draft.components.push_back(read_component(name, node));
    if (const auto gates = model.find("gates")) {
        for (const auto& [name, node] : gates->entries()) draft.gates.push_back(read_gate(name, node));
    }
    if (const auto crews = model.find("crews")) {
        for (const auto& [name, node] : crews->entries())
            draft.crews.emplace_back(Draft::Name{name, {node}}, node.count(1, most_components));
    }
    for (const Node& item : items("dependencies")) {
        item.expect_keys({"trigger", "fails"});
        draft.dependencies.push_back({name_at(item.at("trigger")), names_at(item.at("fails"))});
    }
    for (const Node& item : items("common_causes")) {
        item.expect_keys({"of", "beta"});
        const std::vector<Draft::Name> members = names_at(item.at("of"));
        const std::string name = "common cause of " + members[0].text + (members.size() > 1 ? " and others" : "");
        draft.common_causes.push_back({Draft::Name{name, {item}}, members, item.at("beta").probability()});
    }
    draft.top = name_at(model.at("top"));
    return draft;
}

}  // namespace rarely::models
