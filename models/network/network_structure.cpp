#include "network/network_structure.hpp"

namespace rarely::models {
namespace {

std::vector<double> failures_of(const Network& network) {
    // A link that is always down has no arc, and so needs no coin.
    const auto has_arc = [&](std::size_t part) { return part >= network.links.size() || network.failure(part) < 1; };
    std::vector<double> failures;
    failures.reserve(network.parts());
    for (std::size_t part = 0; part < network.parts(); ++part)
        failures.push_back(has_arc(part) ? network.failure(part) : 0);
    for (const auto& [link, index] : capacity_drops(network)) {
        double no_lower = 0;
        for (const Atom& atom : std::span(network.capacities[link]).subspan(index)) no_lower += atom.probability;
        failures.push_back(has_arc(link) ? network.capacities[link][index].probability / no_lower : 0);
    }
    return failures;
}

}  // namespace

std::vector<CapacityDrop> capacity_drops(const Network& network) {
    std::vector<CapacityDrop> drops;
    for (std::size_t link = 0; link < network.capacities.size(); ++link) {
        for (std::size_t index = 0; index + 1 < network.capacities[link].size(); ++index)
            drops.push_back({link, index});
    }
    return drops;
}

NetworkStructure::NetworkStructure(const Network& network)
    : Structure(failures_of(network)),
      arcs_(network),
      first_risk_(network.first_risk()),
      risks_(network.risks),
      drops_(capacity_drops(network)) {}

void NetworkStructure::tally(std::span<const Lanes> down, const LaneValues& weights, std::span<double> tallies) const {
    if (drops_.empty()) return Structure::tally(down, weights, tallies);
    States impaired(down.begin(), down.end() - static_cast<std::ptrdiff_t>(drops_.size()));
    for (std::size_t i = 0; i < drops_.size(); ++i) impaired[drops_[i].link] |= down[impaired.size() + i];
    Structure::tally(impaired, weights, tallies);
}

std::span<const Lanes> NetworkStructure::with_risks(std::span<const Lanes> down, States& scratch) const {
    if (risks_.empty()) return down;
    scratch.assign(down.begin(), down.end());
    for (std::size_t risk = 0; risk < risks_.size(); ++risk) {
        for (const std::size_t member : risks_[risk].members) scratch[member] |= down[first_risk_ + risk];
    }
    return scratch;
}

void NetworkStructure::mark_risks(std::span<Lanes> marks) const {
    for (std::size_t risk = 0; risk < risks_.size(); ++risk) {
        for (const std::size_t member : risks_[risk].members) marks[first_risk_ + risk] |= marks[member];
    }
}

void NetworkStructure::blame(States& marks, std::span<const Lanes> down, std::span<Lanes> blamed) const {
    mark_risks(marks);
    for (std::size_t i = 0; i < drops_.size(); ++i) marks[first_risk_ + risks_.size() + i] = marks[drops_[i].link];
    for (std::size_t part = 0; part < marks.size(); ++part) blamed[part] |= marks[part] & down[part];
}

}  // namespace rarely::models
