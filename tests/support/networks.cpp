#include "support/networks.hpp"

#include <fmt/format.h>

#include <cmath>
#include <functional>
#include <numeric>

namespace rarely::test {
namespace {

using models::Network;

/// Calls `visit(from, to, link)` for each direction of each link that works.
template <class Visit>
void for_each_arc(const Network& network, const std::vector<bool>& down, const Visit& visit) {
    for (std::size_t i = 0; i < network.links.size(); ++i) {
        const Network::Link& link = network.links[i];
        if (down[i] || down[network.links.size() + link.from] || down[network.links.size() + link.to]) continue;
        visit(link.from, link.to, i);
        if (!link.one_way) visit(link.to, link.from, i);
    }
}

/// By Bellman and Ford, and by trying every partition of the nodes.
bool fails(const Network& network, std::vector<bool> down, const std::vector<double>& capacities) {
    for (std::size_t risk = 0; risk < network.risks.size(); ++risk) {
        for (const std::size_t member : network.risks[risk].members)
            down[member] = down[member] || down[network.first_risk() + risk];
    }
    std::vector<double> distances(network.nodes(), HUGE_VAL);
    distances[network.terminals[0]] = 0;
    for (std::size_t round = 0; round < network.nodes(); ++round) {
        for_each_arc(network, down, [&](std::size_t from, std::size_t to, std::size_t link) {
            distances[to] = std::min(distances[to], distances[from] + (network.max_length ? network.lengths[link] : 0));
        });
    }
    for (const std::size_t terminal : network.terminals) {
        if (distances[terminal] > network.max_length.value_or(0)) return true;
    }
    for (std::size_t side = 0; network.demand && side < std::size_t{1} << network.nodes(); ++side) {
        const auto is_near = [&](std::size_t node) { return ((side >> node) & 1) != 0; };
        if (!is_near(network.terminals[0]) || is_near(network.terminals[1])) continue;
        double across = 0;
        for_each_arc(network, down, [&](std::size_t from, std::size_t to, std::size_t link) {
            across += is_near(from) && !is_near(to) ? capacities[link] : 0;
        });
        if (across < *network.demand) return true;
    }
    return false;
}

double random_failure(Stream& stream) {
    return stream.below(12) == 0 ? static_cast<double>(stream.below(2)) : std::pow(10, -0.3 - 3 * stream.uniform());
}

std::string capacity_text(const Network::Capacity& capacity) {
    std::vector<double> values;
    std::vector<double> probabilities;
    for (const auto& [value, probability] : capacity) {
        values.push_back(value);
        probabilities.push_back(probability);
    }
    return fmt::format("{{distribution: categorical, values: [{}], probabilities: [{}]}}", fmt::join(values, ", "),
                       fmt::join(probabilities, ", "));
}

}  // namespace

Network random_network(Stream& stream) {
    Network network{std::vector<double>(3 + stream.below(4)), {}, {}};
    for (double& failure : network.node_failure) failure = stream.below(4) == 0 ? random_failure(stream) / 30 : 0;
    for (std::size_t node = 1; node < network.nodes(); ++node)
        network.links.push_back({stream.below(node), node, random_failure(stream)});
    for (const std::size_t count = 7 + stream.below(4); network.links.size() < count;) {
        const std::size_t from = stream.below(network.nodes());
        network.links.push_back(
            {from, (from + 1 + stream.below(network.nodes() - 1)) % network.nodes(), random_failure(stream)});
    }
    const std::size_t kind = stream.below(3);
    for (Network::Link& link : network.links) link.one_way = kind == 0 || (kind == 1 && stream.below(2) == 0);
    network.terminals.resize(network.nodes());
    std::iota(network.terminals.begin(), network.terminals.end(), 0);
    for (std::size_t i = network.directed() ? 1 : 0; i < network.nodes(); ++i)
        std::swap(network.terminals[i], network.terminals[i + stream.below(network.nodes() - i)]);
    network.terminals.resize(stream.below(2) == 0 ? 2 : 2 + stream.below(network.nodes() - 1));
    return network;
}

void add_service(Network& network, Stream& stream) {
    const auto whole = [&](std::size_t least, std::size_t most) {
        return static_cast<double>(least + stream.below(most - least + 1));
    };
    for (std::size_t count = stream.below(3); count > 0; --count) {
        const std::size_t link = stream.below(network.links.size() - 1);
        network.risks.push_back(
            {random_failure(stream) / 10, {link, link + 1 + stream.below(network.first_risk() - link - 1)}});
    }
    if (stream.below(2) == 0) {
        network.max_length = whole(3, 7);
        for (std::size_t link = 0; link < network.links.size(); ++link) network.lengths.push_back(whole(0, 3));
    }
    if (stream.below(2) == 0) {
        network.terminals.resize(2);
        network.demand = whole(2, 5);
        for (std::size_t link = 0; link < network.links.size(); ++link)
            network.capacities.push_back({{whole(1, 5), 1}});
        network.capacities[stream.below(network.links.size())] = {{0, 0.015625}, {2, 0.0625}, {6, 0.921875}};
    }
}

models::ExactSolution enumerate(const Network& network) {
    double failure = 0;
    std::vector<double> failure_if_perfect(network.parts());
    std::vector<bool> down(network.parts());
    std::vector<double> capacities(network.links.size());
    std::vector<bool> impaired(network.parts());
    const std::function<void(std::size_t, double)> visit = [&](std::size_t part, double chance) {
        if (chance == 0) return;
        if (part == network.parts()) {
            if (!fails(network, down, capacities)) return;
            failure += chance;
            for (std::size_t i = 0; i < part; ++i)
                failure_if_perfect[i] += impaired[i] ? 0 : chance / (1 - network.impairment(i));
            return;
        }
        down[part] = impaired[part] = true;
        visit(part + 1, chance * network.failure(part));
        down[part] = false;
        const Network::Capacity capacity =
            part < network.capacities.size() ? network.capacities[part] : Network::Capacity{{0, 1}};
        for (const auto& [value, probability] : capacity) {
            if (part < capacities.size()) capacities[part] = value;
            impaired[part] = value < capacity.back().value;
            visit(part + 1, chance * (1 - network.failure(part)) * probability);
        }
    };
    visit(0, 1);
    models::ExactSolution solution{failure, {}};
    for (std::size_t part = 0; part < network.parts(); ++part)
        solution.gains.push_back(network.failure(part) < 1 ? 1 - failure_if_perfect[part] / failure : 0);
    return solution;
}

bool is_mixed(const Network& network) {
    return network.directed() && !std::ranges::all_of(network.links, &Network::Link::one_way);
}

std::string scenario_of(const Network& network, const std::vector<double>& costs) {
    std::string text = fmt::format("model:\n  type: network\n  directed: {}\n  terminals: [{}]\n  links:\n",
                                   network.directed(), fmt::join(network.terminals, ", "));
    for (std::size_t i = 0; i < network.links.size(); ++i) {
        const Network::Link& link = network.links[i];
        text += fmt::format("    - {{from: {}, to: {}, failure: {}, name: l{}", link.from, link.to, link.failure, i);
        if (network.demand) text += ", capacity: " + capacity_text(network.capacities[i]);
        if (network.max_length) text += fmt::format(", length: {}", network.lengths[i]);
        text += i < costs.size() ? fmt::format(", cost: {}}}\n", costs[i]) : "}\n";
    }
    text += "  node_failure:\n";
    for (std::size_t node = 0; node < network.nodes(); ++node)
        text += fmt::format("    {}: {}\n", node, network.node_failure[node]);
    if (network.demand) text += fmt::format("  demand: {}\n", *network.demand);
    if (network.max_length) text += fmt::format("  max_length: {}\n", *network.max_length);
    if (!network.risks.empty()) text += "  shared_risks:\n";
    for (const Network::Risk& risk : network.risks) {
        std::string links;
        std::string nodes;
        for (const std::size_t member : risk.members) {
            if (member < network.links.size()) links += fmt::format("l{}, ", member);
            if (member >= network.links.size()) nodes += fmt::format("{}, ", member - network.links.size());
        }
        text += fmt::format("    - {{failure: {}, links: [{}], nodes: [{}]}}\n", risk.failure, links, nodes);
    }
    return text;
}

}  // namespace rarely::test
