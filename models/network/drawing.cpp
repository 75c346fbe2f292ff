#include "network/drawing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace rarely::models {
namespace {

constexpr std::size_t max_drawn_links = 1200;
constexpr std::size_t nodes_of_an_excerpt = 120;

/// The terminals and the ends of the links that matter, with their surroundings.
std::vector<std::size_t> nodes_that_matter(const LabelledNetwork& model, const Neighbours& neighbours,
                                           const std::vector<double>& emphasis) {
    const Network& network = model.network;
    std::vector<std::size_t> chosen;
    std::vector<bool> taken(network.nodes());
    const auto take = [&](std::size_t node) {
        if (!taken[node] && chosen.size() < nodes_of_an_excerpt) chosen.push_back(node);
        taken[node] = true;
    };
    for (std::size_t i = 0; !model.labels.all_terminals && i < std::min<std::size_t>(network.terminals.size(), 12); ++i)
        take(network.terminals[i]);
    std::vector<std::size_t> parts(network.first_risk());
    std::iota(parts.begin(), parts.end(), 0);
    std::stable_sort(parts.begin(), parts.end(),
                     [&](std::size_t a, std::size_t b) { return emphasis[a] > emphasis[b]; });
    for (std::size_t i = 0;
         i < std::min<std::size_t>(parts.size(), 30) && emphasis[parts[i]] >= 0.02 * emphasis[parts[0]]; ++i) {
        const bool is_link = parts[i] < network.links.size();
        take(is_link ? network.links[parts[i]].from : parts[i] - network.links.size());
        if (is_link) take(network.links[parts[i]].to);
    }
    for (std::size_t i = 0; i < chosen.size() && chosen.size() < nodes_of_an_excerpt; ++i)
        std::for_each(neighbours[chosen[i]].begin(), neighbours[chosen[i]].end(), take);
    return chosen;
}

/// Puts each node that has no place among its neighbours. Returns false when too few have one.
bool complete_places(std::vector<NetworkLabels::Place>& places, const Neighbours& neighbours) {
    std::vector<std::size_t> missing;
    for (std::size_t node = 0; node < places.size(); ++node) {
        if (!places[node].known) missing.push_back(node);
    }
    if (2 * missing.size() > places.size()) return false;
    const NetworkLabels::Place anywhere =
        *std::find_if(places.begin(), places.end(), [](const auto& place) { return place.known; });
    for (const std::size_t node : missing) places[node] = anywhere;
    for (int sweep = 0; sweep < 60; ++sweep) {
        for (const std::size_t node : missing) {
            if (neighbours[node].empty()) continue;
            NetworkLabels::Place mean;
            for (const std::size_t other : neighbours[node]) {
                mean.x += places[other].x / static_cast<double>(neighbours[node].size());
                mean.y += places[other].y / static_cast<double>(neighbours[node].size());
            }
            places[node] = mean;
        }
    }
    return true;
}

}  // namespace

Drawing draw_network(const LabelledNetwork& model, const std::vector<double>& emphasis, const PartTags& tags) {
    const Network& network = model.network;
    const Neighbours neighbours = network.neighbours();
    std::vector<NetworkLabels::Place> places = model.labels.places;
    Drawing drawing{
        .key = "network",
        .title = "The network",
        .note = model.labels.all_terminals ? "Every node is a terminal." : "The terminals are ringed in blue.",
        .legend = "share of the failures that it would prevent if perfect",
        .placed = complete_places(places, neighbours),
        .directed = network.directed()};
    std::vector<std::size_t> shown(network.nodes());
    std::iota(shown.begin(), shown.end(), 0);
    if (std::max(network.links.size(), network.nodes()) > (drawing.placed ? max_drawn_links : max_drawn_links / 2)) {
        shown = nodes_that_matter(model, neighbours, emphasis);
        drawing.title = "The part of the network that matters";
        drawing.note += fmt::format(" Shown are {} of the {} nodes: those around the likeliest failures.", shown.size(),
                                    network.nodes());
    }
    const std::vector<bool> terminal = network.terminal_flags();
    const auto tag = [&](std::size_t part) { return tags.contains(part) ? tags.at(part) : ""; };
    std::vector<std::size_t> index(network.nodes(), shown.size());
    for (const std::size_t node : shown) {
        index[node] = drawing.vertices.size();
        const std::string own = tag(network.links.size() + node);
        drawing.vertices.push_back({model.labels.nodes[node] + (own.empty() ? "" : " " + own), places[node].x,
                                    places[node].y, terminal[node] && !model.labels.all_terminals,
                                    emphasis[network.links.size() + node]});
    }
    for (std::size_t i = 0; i < network.links.size(); ++i) {
        const Drawing::Link link{index[network.links[i].from], index[network.links[i].to], emphasis[i], tag(i)};
        if (std::max(link.from, link.to) >= shown.size() ||
            (drawing.links.size() >= max_drawn_links && link.emphasis <= 0.02))
            continue;
        drawing.links.push_back(link);
        if (drawing.directed && !network.links[i].one_way) drawing.links.push_back({link.to, link.from, link.emphasis});
    }
    return drawing;
}

}  // namespace rarely::models
