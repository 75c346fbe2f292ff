#include "network/findings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "common/describe.hpp"
#include "network/structure.hpp"

namespace rarely::models {
namespace {

constexpr double seconds_a_year = 365.25 * 24 * 3600;

std::vector<std::string> part_names(const LabelledNetwork& model) {
    std::vector<std::string> names;
    std::map<std::pair<std::size_t, std::size_t>, int> parallel;
    for (const Network::Link& link : model.network.links) {
        const int number = ++parallel[model.network.directed || link.from < link.to ? std::pair(link.from, link.to)
                                                                                    : std::pair(link.to, link.from)];
        names.push_back(model.labels.nodes[link.from] + (model.network.directed ? " -> " : " - ") +
                        model.labels.nodes[link.to] + (number > 1 ? fmt::format(" ({})", number) : ""));
    }
    names.insert(names.end(), model.labels.nodes.begin(), model.labels.nodes.end());
    return names;
}

std::string in_fitting_units(double seconds) {
    for (const auto& [unit, name] :
         {std::pair{86400.0, "days"}, {3600, "hours"}, {60, "minutes"}, {1, "seconds"}, {1e-3, "milliseconds"}}) {
        if (seconds >= 2 * unit) return fmt::format("{:.3g} {}", seconds / unit, name);
    }
    return fmt::format("{:.3g} microseconds", seconds * 1e6);
}

Table ranked(Table table, const Network& network, std::size_t first, std::size_t count,
             const std::vector<std::string>& names, const std::vector<double>& down) {
    std::vector<std::size_t> order(count);
    std::iota(order.begin(), order.end(), first);
    std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) { return down[a] > down[b]; });
    table.columns.insert(table.columns.end(), {"down given a failure", "down at any time"});
    table.share_columns = {1};
    for (const std::size_t part : order) table.rows.push_back({names[part], down[part], network.failure(part)});
    return table;
}

}  // namespace

void report_findings(const LabelledNetwork& model, const std::vector<LikelyCut>& cuts,
                     std::vector<double> down_given_failure, Result& result) {
    const Network& network = model.network;
    const double failure = result.estimate.value_or(0);
    if (failure > 0 || result.exact) {
        result.facts.insert(result.facts.begin(),
                            {{"availability", "availability", 1 - failure},
                             {"downtime", "downtime a year", in_fitting_units(failure * seconds_a_year)},
                             {"downtime_seconds", "", failure * seconds_a_year}});
    }
    const std::vector<std::string> names = part_names(model);
    Table likeliest{.key = "cuts",
                    .title = "The likeliest cuts",
                    .note = "A share is the chance that the whole cut is down, given a failure. Cuts can overlap.",
                    .columns = {"cut", "share", "probability"},
                    .share_columns = {1}};
    for (const LikelyCut& cut : cuts) {
        std::string name;
        for (const std::size_t part : cut.parts)
            name += (name.empty() ? "" : "; ") + std::string(part < network.links.size() ? "" : "node ") + names[part];
        likeliest.rows.push_back({name, std::min(1.0, cut.probability / failure), cut.probability});
    }
    if (failure > 0 && !cuts.empty()) result.tables.push_back(std::move(likeliest));

    // A failure makes no part less likely to be down, whatever a small sample says.
    for (std::size_t part = 0; part < down_given_failure.size(); ++part)
        down_given_failure[part] = std::clamp(down_given_failure[part], network.failure(part), 1.0);
    if (!down_given_failure.empty()) {
        result.tables.push_back(ranked({.key = "links", .title = "The links that matter", .columns = {"link"}}, network,
                                       0, network.links.size(), names, down_given_failure));
        if (*std::max_element(network.node_failure.begin(), network.node_failure.end()) > 0) {
            result.tables.push_back(ranked({.key = "nodes", .title = "The nodes that matter", .columns = {"node"}},
                                           network, network.links.size(), network.nodes(), names, down_given_failure));
        }
    }
    down_given_failure.resize(network.parts());
    result.drawings.push_back(draw_network(model, down_given_failure));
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

}  // namespace rarely::models
