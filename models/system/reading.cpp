#include "system/reading.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "rarely/text.hpp"
#include "system/draft.hpp"

namespace rarely::models {
namespace {

Draft read_file(const Node& model, const Node& key, std::optional<double> mission) {
    for (const char* other : {"components", "gates", "crews", "dependencies", "common_causes"}) {
        if (const auto node = model.find(other))
            node->fail("a file gives the whole system, so this cannot stand beside it");
    }
    const std::filesystem::path file = key.file();
    const std::string text = read_text(file);
    const std::string ending = lower_case(file.extension().string());
    const std::size_t start = text.find_first_not_of(" \t\n");
    const bool is_xml = ending == ".xml" || (start != std::string::npos && text[start] == '<');
    Draft draft = is_xml ? parse_open_psa(text, file.string(), mission) : parse_galileo(text, file.string());
    if (const auto top = model.find("top")) draft.top = {top->text(), {top}};
    return draft;
}

/// Whether the top goes down sooner or later, whatever happens.
bool is_sure_to_fail(const System& system) {
    // How many copies of each node will be down together at some time, and how many may stay down for good.
    std::vector<std::size_t> sure(system.nodes());
    std::vector<std::size_t> lasting(system.nodes());
    for (std::size_t node = 0; node < system.components.size(); ++node) {
        const System::Component& own = system.components[node];
        if (!own.life.ends()) continue;
        for (const std::size_t failed : own.victims.empty() ? std::vector{node} : own.victims) {
            sure[failed] = system.copies(failed);
            lasting[failed] = system.components[failed].repair.ends() ? 0 : sure[failed];
        }
    }
    for (std::size_t node = system.components.size(); node < system.nodes(); ++node) {
        const System::Gate& gate = system.gate(node);
        const auto passes = [&](const std::vector<std::size_t>& counts) {
            std::size_t sum = 0;
            for (const std::size_t input : gate.inputs) sum += counts[input];
            return sum >= (gate.has_memory() ? gate.inputs.size() : gate.least) ? 1 : 0;
        };
        const auto stays = [&](std::size_t input) { return lasting[input] > 0; };
        const bool can_jam =
            gate.kind == System::Gate::Kind::priority && std::any_of(gate.inputs.begin() + 1, gate.inputs.end(), stays);
        sure[node] = can_jam ? 0 : passes(sure);
        lasting[node] = passes(lasting);
    }
    return sure[system.top] > 0;
}

void check_needs(const Node& model, const Draft& draft, const System& system) {
    const Node measure = model.find("measure").value_or(model);
    const auto mission = model.find("mission");
    const bool is_timeless =
        std::ranges::all_of(draft.components, [](const Draft::Component& own) { return own.probability.has_value(); });
    if (system.measure == Measure::unreliability) {
        if (!mission && !is_timeless)
            model.fail("unreliability needs a 'mission': the time for which the system must not fail");
        if (mission && is_timeless && !draft.uses_mission)
            mission->warn("this has no effect, since every component has a probability");
        return;
    }
    if (mission) mission->fail("a mission goes with the measure unreliability alone");
    for (const Draft::Component& own : draft.components) {
        if (system.measure == Measure::mttf && own.probability)
            draft.fail(own.name.place, "the mean time to failure needs a failure_rate or a life for " +
                                           excerpt(own.name.text) + ", in place of a probability");
        if (system.measure == Measure::unavailability &&
            (own.probability > 0.0 || (own.life.ends() && !own.repair.ends())))
            draft.fail(own.name.place, "unavailability needs a repair for every component that can fail, but " +
                                           excerpt(own.name.text) + " has none");
    }
    if (system.measure == Measure::mttf && !is_sure_to_fail(system))
        measure.fail(
            excerpt(system.name(system.top)) +
            " may never go down, so it has no mean time to failure; ask for the unreliability within a mission");
}

}  // namespace

System read_system_model(const Node& model) {
    model.expect_keys(
        {"file", "components", "gates", "crews", "dependencies", "common_causes", "top", "measure", "mission"});
    const auto measure = model.find("measure");
    const std::string asked = measure ? measure->keyword({"unreliability", "unavailability", "mttf"}) : "unreliability";
    const std::optional<double> mission =
        model.find("mission") ? std::optional(model.at("mission").positive()) : std::nullopt;
    const auto file = model.find("file");
    const Draft draft = file ? read_file(model, *file, mission) : read_listed_system(model);
    System whole = assemble(draft);
    whole.measure = asked == "mttf"             ? Measure::mttf
                    : asked == "unavailability" ? Measure::unavailability
                                                : Measure::unreliability;
    whole.mission = mission.value_or(0);
    Subsystem used = subsystem(whole, influences(whole), {&whole.top, 1});
    check_needs(model, draft, used.system);
    std::vector<std::string> idle;
    for (std::size_t node = 0; node < whole.components.size(); ++node) {
        if (!std::ranges::binary_search(used.origins, node)) idle.push_back(whole.name(node));
    }
    // A file often holds more than one question needs.
    if (!idle.empty() && !file)
        model.at("components")
            .warn(fmt::format("{}{} no bearing on {}", excerpt(idle[0]),
                              idle.size() > 1 ? fmt::format(" and {} more have", idle.size() - 1) : " has",
                              excerpt(whole.name(whole.top))));
    return lumped(std::move(used.system));
}

}  // namespace rarely::models
