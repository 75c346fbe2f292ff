#include "network/topology.hpp"

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/biconnected_components.hpp>
#include <boost/graph/breadth_first_search.hpp>
#include <boost/graph/connected_components.hpp>
#include <set>

namespace rarely::models {
namespace {

using Digraph = boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS>;
/// Each edge holds the number of its block.
using Graph = boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS, boost::no_property, std::size_t>;

bool link_works(const Network& network, const Network::Link& link, double failure) {
    return std::max({link.failure, network.node_failure[link.from], network.node_failure[link.to]}) < failure;
}

std::vector<bool> search(const Network& network, std::vector<std::size_t> sources, double failure, bool backwards) {
    Digraph graph(network.nodes());
    for (const Network::Link& link : network.links) {
        if (!link_works(network, link, failure)) continue;
        if (!backwards || !link.one_way) add_edge(link.from, link.to, graph);
        if (backwards || !link.one_way) add_edge(link.to, link.from, graph);
    }
    std::vector<boost::default_color_type> colours(network.nodes(), boost::white_color);
    boost::queue<std::size_t> queue;
    boost::breadth_first_visit(graph, sources.begin(), sources.end(), queue, boost::default_bfs_visitor(),
                               colours.data());
    std::vector<bool> reached(network.nodes());
    for (std::size_t node = 0; node < reached.size(); ++node) reached[node] = colours[node] != boost::white_color;
    return reached;
}

}  // namespace

std::vector<bool> reached_without(const Network& network, double failure) {
    return search(network, {network.terminals[0]}, failure, false);
}

bool joins_terminals(const Network& network, double failure) {
    const std::vector<bool> reached = reached_without(network, failure);
    return std::ranges::all_of(network.terminals, [&](std::size_t terminal) { return reached[terminal]; });
}

std::vector<std::size_t> pieces_of(const Network& network) {
    Graph graph(network.nodes());
    for (const Network::Link& link : network.links) {
        if (link_works(network, link, 1)) add_edge(link.from, link.to, 0, graph);
    }
    std::vector<std::size_t> pieces(network.nodes());
    boost::connected_components(graph, pieces.data());
    return pieces;
}

std::vector<bool> relevant_links(const Network& network) {
    const std::vector<bool> ahead = reached_without(network, 1);
    const std::vector<bool> behind = search(network, {network.terminals.begin() + 1, network.terminals.end()}, 1, true);
    // With one more node joined to every terminal, the links on paths between terminals are those of its block.
    Graph graph(network.nodes() + 1);
    std::vector<bool> relevant(network.links.size());
    std::set<std::pair<std::size_t, std::size_t>> joined;
    for (std::size_t i = 0; i < network.links.size(); ++i) {
        const Network::Link& link = network.links[i];
        const bool useful = link_works(network, link, 1) && ahead[link.from] && behind[link.to] &&
                            !(link.one_way && link.to == network.terminals[0]);
        relevant[i] = useful && link.from != link.to;
        // Boost's search for blocks wants a graph without parallel edges.
        if (relevant[i] && joined.insert(std::minmax(link.from, link.to)).second)
            add_edge(link.from, link.to, 0, graph);
    }
    Graph::edge_descriptor hub_edge;
    for (const std::size_t terminal : network.terminals) hub_edge = add_edge(network.nodes(), terminal, 0, graph).first;
    boost::biconnected_components(graph, get(boost::edge_bundle, graph));
    std::vector<bool> in_block(network.nodes() + 1);
    for (const auto edge : boost::make_iterator_range(edges(graph))) {
        if (graph[edge] == graph[hub_edge]) in_block[source(edge, graph)] = in_block[target(edge, graph)] = true;
    }
    for (std::size_t i = 0; i < relevant.size(); ++i)
        relevant[i] = relevant[i] && in_block[network.links[i].from] && in_block[network.links[i].to];
    return relevant;
}

Network pruned(Network network) {
    std::vector<bool> matters = relevant_links(network);
    matters.resize(network.first_risk());
    for (std::size_t i = 0; i < network.links.size(); ++i) {
        Network::Link& link = network.links[i];
        if (matters[i]) matters[network.links.size() + link.from] = matters[network.links.size() + link.to] = true;
        if (!matters[i]) link.failure = 1;
    }
    for (std::size_t node = 0; node < network.nodes(); ++node) {
        if (!matters[network.links.size() + node]) network.node_failure[node] = 0;
    }
    for (Network::Risk& risk : network.risks) {
        std::erase_if(risk.members, [&](std::size_t part) { return !matters[part]; });
        if (risk.members.empty()) risk.failure = 0;
    }
    return network;
}

}  // namespace rarely::models
