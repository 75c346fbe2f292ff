#include "network/wording.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "common/describe.hpp"
#include "network/flow.hpp"
#include "network/routes.hpp"
#include "network/topology.hpp"

namespace rarely::models {
namespace {

std::string parting(const LabelledNetwork& model) {
    const auto& terminals = model.network.terminals;
    std::vector<std::string> names;
    for (std::size_t i = 0; i < std::min<std::size_t>(terminals.size(), 6); ++i)
        names.push_back(model.labels.nodes[terminals[i]]);
    const bool many = model.labels.all_terminals || terminals.size() > names.size();
    if (model.network.directed()) {
        const std::string others = many ? "every other " + std::string(model.labels.all_terminals ? "node" : "terminal")
                                        : fmt::format("{}", fmt::join(names.begin() + 1, names.end(), " and "));
        return fmt::format("{} cannot reach {}", names[0], others);
    }
    if (many)
        return model.labels.all_terminals ? "the network falls apart"
                                          : fmt::format("the {} terminals are cut apart", terminals.size());
    return fmt::format("{} and {} are cut apart", fmt::join(names.begin(), names.end() - 1, ", "), names.back());
}

std::string describe_separation(const LabelledNetwork& model) {
    constexpr std::size_t shown = 6;
    const Network& network = model.network;
    const auto some = [&](const std::vector<std::size_t>& nodes) {
        std::string text;
        for (std::size_t i = 0; i < std::min(shown, nodes.size()); ++i)
            text += (i > 0 ? ", " : "") + model.labels.nodes[nodes[i]];
        return nodes.size() > shown ? text + fmt::format(" and {} more", nodes.size() - shown) : text;
    };
    const std::vector<std::size_t> piece = pieces_of(network);
    std::map<std::size_t, std::vector<std::size_t>> terminals_of;
    for (const std::size_t terminal : network.terminals) terminals_of[piece[terminal]].push_back(terminal);
    if (terminals_of.size() == 1) {
        const std::vector<bool> reached = reached_without(network, 1);
        std::vector<std::size_t> stranded = network.terminals;
        std::erase_if(stranded, [&](std::size_t terminal) { return reached[terminal]; });
        return fmt::format("The terminals are apart to begin with: no one-way route leads from {} to {}.",
                           model.labels.nodes[network.terminals[0]], some(stranded));
    }
    std::vector<std::string> pieces;
    for (const auto& [number, terminals] : terminals_of) {
        if (pieces.size() < shown)
            pieces.push_back(fmt::format("one of {} holds {}",
                                         counted(std::count(piece.begin(), piece.end(), number), "node"),
                                         some(terminals)));
    }
    return fmt::format("The terminals are apart to begin with, in {} pieces: {}{}.", terminals_of.size(),
                       fmt::join(pieces, "; "), terminals_of.size() > shown ? "; and more" : "");
}

std::string range_of_failures(const Network& network, std::size_t first, std::size_t count) {
    double low = 1;
    double high = 0;
    for (std::size_t part = first; part < first + count; ++part) {
        low = std::min(low, network.failure(part));
        high = std::max(high, network.failure(part));
    }
    return high == 0     ? "never fail"
           : low == high ? fmt::format("fail with probability {:.3g}", low)
                         : fmt::format("fail with probabilities from {:.3g} to {:.3g}", low, high);
}

/// The members of the risks that are sure to strike are down for good.
Network at_its_best(Network network) {
    for (const Network::Risk& risk : network.risks) {
        for (const std::size_t member : risk.members) {
            if (risk.failure >= 1) network.set_failure(member, 1);
        }
    }
    return network;
}

}  // namespace

BestService best_service(const Network& given) {
    if (given.asks_only_reach()) return {};
    const Network network = at_its_best(given);
    const Arcs arcs(network);
    States broken(network.parts() + capacity_drops(network).size());
    for (std::size_t part = 0; part < network.first_risk(); ++part) broken[part] = network.failure(part) >= 1 ? 1 : 0;
    BestService best;
    if (network.max_length) best.length = Routes(network, arcs).furthest(broken);
    if (!network.demand) return best;
    // Rounding is judged against the most that is looked for, so that starts at the demand and grows.
    double most = *network.demand;
    for (best.flow = most; *best.flow >= most / 2 && most < 1e300;)
        best.flow = Flow(network, arcs, most *= 16).greatest(broken);
    States across(broken.size());
    Flow(network, arcs, most).falls_short(broken, 1, across);
    for (std::size_t link = 0; link < network.links.size(); ++link) {
        if (across[link] != 0) best.binding.push_back(link);
    }
    return best;
}

std::string quantity_of(const LabelledNetwork& model) {
    const Network& network = model.network;
    if (network.asks_only_reach()) return "probability that " + parting(model);
    const std::string& first = model.labels.nodes[network.terminals[0]];
    const std::string other = network.terminals.size() > 2 ? "some terminal" : model.labels.nodes[network.terminals[1]];
    if (!network.demand)
        return fmt::format("probability that {} has no route to {} within a length of {:.6g}", first, other,
                           *network.max_length);
    return fmt::format(
        "probability that {} cannot send {:.6g} to {}{}", first, *network.demand, other,
        network.max_length ? fmt::format(", or has no route within a length of {:.6g}", *network.max_length) : "");
}

std::optional<std::string> why_it_never_works(const LabelledNetwork& model) {
    const Network& network = model.network;
    if (const Network best = at_its_best(network); !joins_terminals(best, 1))
        return describe_separation({best, model.labels});
    const BestService best = best_service(network);
    if (network.demand && *best.flow < *network.demand * (1 - limit_tolerance))
        return fmt::format(
            "The demand of {:.10g} cannot be met even with everything working: the greatest flow is {:.10g}.",
            *network.demand, *best.flow);
    if (network.max_length && *best.length > *network.max_length * (1 + limit_tolerance))
        return fmt::format(
            "Even with everything working, the shortest route to the furthest terminal has a length of {:.10g}, above "
            "the limit of {:.10g}.",
            *best.length, *network.max_length);
    return std::nullopt;
}

std::string describe(const LabelledNetwork& model) {
    const Network& network = model.network;
    const auto one_way = static_cast<std::size_t>(std::ranges::count(network.links, true, &Network::Link::one_way));
    const bool all_one_way = one_way > 0 && one_way == network.links.size();
    std::string text =
        fmt::format("A network of {} and {}{}; the {}.\nLinks {}. Nodes {}.", counted(network.nodes(), "node"),
                    counted(network.links.size(), all_one_way ? "one-way link" : "link"),
                    one_way > 0 && !all_one_way ? fmt::format(", {} of them one-way", one_way) : "", quantity_of(model),
                    range_of_failures(network, 0, network.links.size()),
                    range_of_failures(network, network.links.size(), network.nodes()));
    if (!network.risks.empty())
        text += fmt::format("\nShared risks, of which there are {}, {}.", network.risks.size(),
                            range_of_failures(network, network.first_risk(), network.risks.size()));
    for (const std::string& note : model.labels.notes) text += "\n" + note;
    if (const auto reason = why_it_never_works(model)) text += "\n" + *reason;
    return text;
}

std::vector<std::string> part_names(const LabelledNetwork& model) {
    const NetworkLabels& labels = model.labels;
    std::vector<std::string> names;
    std::map<std::string, int> alike;
    std::map<std::pair<std::size_t, std::size_t>, int> parallel;
    for (const Network::Link& link : model.network.links) {
        const std::string own = names.size() < labels.links.size() ? labels.links[names.size()] : "";
        const std::string ends = labels.nodes[link.from] + (link.one_way ? " -> " : " - ") + labels.nodes[link.to];
        const std::string name = own.empty() ? ends : fmt::format("{} ({})", own, ends);
        const int number = !own.empty()
                               ? ++alike[name]
                               : ++parallel[link.one_way || link.from < link.to ? std::pair(link.from, link.to)
                                                                                : std::pair(link.to, link.from)];
        names.push_back(number > 1 ? fmt::format("{} ({})", name, number) : name);
    }
    names.insert(names.end(), labels.nodes.begin(), labels.nodes.end());
    names.insert(names.end(), labels.risks.begin(), labels.risks.end());
    return names;
}

}  // namespace rarely::models
