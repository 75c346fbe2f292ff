#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/breadth_first_search.hpp>
#include <boost/graph/topological_sort.hpp>
#include <map>

#include "common/describe.hpp"
#include "common/names.hpp"
#include "path/modes.hpp"
#include "rarely/plugin.hpp"

namespace rarely::models {
namespace {

using Digraph = boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS>;

constexpr std::size_t max_links = 100'000;

/// Puts the arcs in the order that settles distances soonest, and drops those that the source cannot reach.
void order_arcs(Route& route, const Node& model) {
    Digraph graph(route.nodes);
    for (const Route::Arc& arc : route.arcs) add_edge(arc.from, arc.to, graph);
    constexpr std::size_t unreached = ~std::size_t{0};
    std::vector<std::size_t> rank(route.nodes, unreached);
    rank[route.source] = 0;
    boost::breadth_first_search(
        graph, route.source,
        boost::visitor(boost::make_bfs_visitor(boost::record_distances(rank.data(), boost::on_tree_edge()))));
    if (rank[route.target] == unreached) model.at("target").fail("no route leads from the source to the target");
    std::erase_if(route.arcs, [&](const Route::Arc& arc) { return rank[arc.from] == unreached; });
    try {
        std::vector<std::size_t> last_first;
        boost::topological_sort(graph, std::back_inserter(last_first));
        for (std::size_t i = 0; i < route.nodes; ++i) rank[last_first[i]] = route.nodes - i;
        route.acyclic = true;
    } catch (const boost::not_a_dag&) {
        if (route.longest) model.at("links").fail("the links form a cycle, so there is no longest path");
    }
    std::stable_sort(route.arcs.begin(), route.arcs.end(),
                     [&](const auto& a, const auto& b) { return rank[a.from] < rank[b.from]; });
}

}  // namespace

Job read_path(const Scenario& scenario) {
    scenario.model.expect_keys({"links", "source", "target", "measure", "directed", "exceeds"});
    const Node& section = scenario.model;
    Route route;
    route.longest = section.find("measure") && section.at("measure").keyword({"shortest", "longest"}) == "longest";
    const bool directed = section.find("directed") ? section.at("directed").flag() : route.longest;
    if (route.longest && !directed) section.at("directed").fail("a longest path needs directed links");

    StaticModel model{.goal = at_least(section.at("exceeds").number())};
    Names nodes;
    std::map<std::string, int> parallel;
    for (const Node& link : section.at("links").items()) {
        const std::vector<Node> parts = link.items();
        if (parts.size() != 3)
            link.fail("a link is [from, to, length], where the length is a number or a distribution");
        if (model.inputs.size() == max_links)
            link.fail(fmt::format("a path model may have at most {} links", max_links));
        const Route::Arc arc{nodes.add(parts[0].text()), nodes.add(parts[1].text()), model.inputs.size()};
        const Distribution length = read_distribution(parts[2]);
        if (!directed && length->quantile(0) < 0)
            parts[2].fail("a two-way link cannot have a negative length; truncate the law with 'lower: 0'");
        const std::string name = nodes[arc.from] + (directed ? " -> " : " - ") + nodes[arc.to];
        model.inputs.push_back({++parallel[name] > 1 ? fmt::format("{} ({})", name, parallel[name]) : name, length});
        if (arc.from == arc.to) continue;
        route.arcs.push_back(arc);
        if (!directed) route.arcs.push_back({arc.to, arc.from, arc.link});
    }
    route.nodes = nodes.size();
    route.source = nodes.index(section.at("source").text(), section.at("source"), "node");
    route.target = nodes.index(section.at("target").text(), section.at("target"), "node");
    if (route.source == route.target) section.at("target").fail("the target must differ from the source");
    order_arcs(route, section);
    model.block_output = [route](const Block& lengths, std::span<double> out) { route.measure(lengths, out); };
    if (route.longest) model.modes = modes_of_longest(route, model.goal.threshold, model.inputs);

    InputList list{model.inputs, {}, {}};
    for (const Input& input : model.inputs) list.groups.push_back({input.name, list.groups.size()});
    const std::string quantity = fmt::format("probability that the {} path from {} to {} is {:g} or more",
                                             route.longest ? "longest" : "shortest", nodes[route.source],
                                             nodes[route.target], model.goal.threshold);
    return {
        fmt::format("{} and {} of random length; the {}.{}", counted(nodes.size(), "node"),
                    counted(model.inputs.size(), directed ? "one-way link" : "link"), quantity, describe_inputs(list)),
        [model, quantity, options = read_estimate_options(scenario, static_methods)](Run& run) {
            Result result = estimate(model, options, run);
            result.quantity = quantity;
            return result;
        }};
}

}  // namespace rarely::models
