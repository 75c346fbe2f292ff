#include <algorithm>
#include <cmath>

#include "common/describe.hpp"
#include "graph/doubts.hpp"
#include "rarely/plugin.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

class WeightedGraph {
public:
    explicit WeightedGraph(const GraphFile& file) : neighbours_(file.vertices.size()) {
        for (std::size_t node = 0; node < file.vertices.size(); ++node) labels.push_back(file.label(node));
        for (const GraphFile::Link& link : file.links) {
            const double weight = file.number(link.attributes, "weight", link.line).value_or(1);
            if (link.from == link.to) continue;
            edges.push_back({link.from, link.to, weight});
            neighbours_[link.from].emplace_back(link.to, weight);
            neighbours_[link.to].emplace_back(link.from, weight);
            field_ += 2 * weight * weight / static_cast<double>(neighbours_.size());
        }
        field_ = std::sqrt(field_);
    }

    double cut(std::span<const double> sides) const {
        double sum = 0;
        for (const Edge& edge : edges) sum += edge.weight * std::abs(sides[edge.from] - sides[edge.to]);
        return sum;
    }

    /// Moves single nodes, accepting small losses that fade to none. The first loss allowed is random, so that some
    /// candidates keep much of where they began and others little.
    void improve(std::span<double> sides, Stream& stream) const {
        std::vector<double> gains(sides.size());
        for (const Edge& edge : edges) {
            for (const std::size_t end : {edge.from, edge.to})
                gains[end] += sides[edge.from] == sides[edge.to] ? edge.weight : -edge.weight;
        }
        const std::size_t sweeps =
            std::clamp<std::size_t>(std::min(sides.size() / 2, 20'000'000 / (edges.size() + sides.size())), 5, 400);
        const double first = field_ * (0.25 + 0.25 * stream.uniform());
        std::vector<double> allowances(sides.size());
        for (std::size_t sweep = 0, moved = 1; sweep <= sweeps || moved > 0; ++sweep) {
            const double temperature =
                sweep < sweeps
                    ? std::lerp(first, 0.08 * field_, static_cast<double>(sweep) / static_cast<double>(sweeps))
                    : 0;
            stream.exponential(allowances);
            moved = 0;
            for (std::size_t node = 0; node < sides.size(); ++node) {
                if (gains[node] + temperature * allowances[node] <= 1e-9 * field_) continue;
                ++moved;
                sides[node] = 1 - sides[node];
                gains[node] = -gains[node];
                for (const auto& [other, weight] : neighbours_[node])
                    gains[other] += weight * (2 - 4 * std::abs(sides[node] - sides[other]));
            }
        }
        // A cut and its mirror image are the same, and their average would be no cut at all.
        if (sides[0] == 0)
            std::transform(sides.begin(), sides.end(), sides.begin(), [](double side) { return 1 - side; });
    }

    struct Edge {
        std::size_t from;
        std::size_t to;
        double weight;
    };
    std::vector<Edge> edges;
    std::vector<std::string> labels;

private:
    std::vector<std::vector<std::pair<std::size_t, double>>> neighbours_;
    /// The typical size of a move's gain at a random cut.
    double field_ = 0;
};

GraphFile read_edges(const Node& model) {
    if (!model.find("links")) {
        GraphFile graph = read_graph(model.at("graph"), "weight");
        warn_if_listed_twice(graph, model.at("graph"));
        return graph;
    }
    if (model.find("graph")) model.at("graph").fail("give either 'graph' or 'links', not both");
    GraphFile graph("");
    for (const Node& link : model.at("links").items()) {
        const std::vector<Node> parts = link.items();
        if (parts.size() < 2 || parts.size() > 3) link.fail("a link is [from, to], or [from, to, weight]");
        graph.add({graph.vertex(parts[0].text(), 0),
                   graph.vertex(parts[1].text(), 0),
                   0,
                   {{"weight", fmt::format("{}", parts.size() == 3 ? parts[2].number() : 1)}}});
    }
    if (graph.links.empty()) model.at("links").fail("there are no links");
    return graph;
}

void report_cut(const WeightedGraph& graph, const Point& sides, Result& result) {
    const auto is_count = [](const std::string& label) {
        return label.size() < 16 && fmt::format("{:.0f}", parse_number(label).value_or(-1)) == label;
    };
    const bool numbered = std::all_of(graph.labels.begin(), graph.labels.end(), is_count);
    std::vector<Cell> side;
    Drawing drawing{
        .key = "cut", .title = "The cut", .note = "One side is blue, and the edges between the sides are coloured."};
    for (std::size_t node = 0; node < sides.size(); ++node) {
        if (sides[node] == sides[0])
            side.push_back(numbered ? Cell(*parse_number(graph.labels[node])) : Cell(graph.labels[node]));
        drawing.vertices.push_back({.label = graph.labels[node], .marked = sides[node] == sides[0]});
    }
    for (const auto& edge : graph.edges)
        drawing.links.push_back({edge.from, edge.to, sides[edge.from] != sides[edge.to] ? 0.25 : 0});
    const auto crossing = std::count_if(drawing.links.begin(), drawing.links.end(),
                                        [](const Drawing::Link& link) { return link.emphasis > 0; });
    result.facts = {{"side_size", "nodes on the side listed", static_cast<double>(side.size())},
                    {"crossing", "edges between the sides", static_cast<double>(crossing)}};
    result.quantity = "weight of the heaviest cut found";
    result.best = {{"side", std::move(side)}};
    if (std::max(graph.edges.size(), sides.size()) <= 300) result.drawings.push_back(std::move(drawing));
}

}  // namespace

Job read_max_cut(const Scenario& scenario) {
    scenario.model.expect_keys({"graph", "links"});
    const auto graph = std::make_shared<const WeightedGraph>(read_edges(scenario.model));
    return {fmt::format("The heaviest cut of a graph of {} and {}.", counted(graph->labels.size(), "node"),
                        counted(graph->edges.size(), "edge")),
            [graph, options = read_optimize_options(scenario)](Run& run) {
                Optimum optimum = optimize(
                    {.search = searches::bernoulli(graph->labels.size()),
                     .objective = [&](std::span<const double> sides) { return graph->cut(sides); },
                     .maximize = true,
                     .improve = [&](std::span<double> sides, Stream& stream) { graph->improve(sides, stream); }},
                    options, run);
                report_cut(*graph, optimum.point, optimum.result);
                return optimum.result;
            }};
}

}  // namespace rarely::models
