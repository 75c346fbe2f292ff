#include "network/reading.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "graph/graph_file.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

double unavailability(double mtbf, double mttr) { return mttr / (mtbf + mttr); }

/// A probability, or `{mtbf, mttr}`.
double read_failure(const Node& node) {
    return node.is_map() ? unavailability(node.at("mtbf").positive(), node.at("mttr").non_negative())
                         : node.probability();
}

bool names_an_attribute(const Node& node) {
    return !node.is_map() && !node.is_number() && node.text().find_first_of("0123456789.-") != 0;
}

std::optional<double> failure_in_file(const GraphFile& graph, const Attributes& attributes, const std::string& key,
                                      std::size_t line) {
    const auto given = graph.number(attributes, key, line);
    if (given && (*given < 0 || *given > 1))
        graph.fail(line, fmt::format("{} is a probability and must lie between 0 and 1, but is {}", key, *given));
    if (key != "failure") return given;
    const auto mtbf = graph.number(attributes, "mtbf", line);
    const auto mttr = graph.number(attributes, "mttr", line);
    if (!mtbf && !mttr) return given;
    if (given) graph.fail(line, "give either failure, or mtbf and mttr, not both");
    if (!(mtbf > 0.0 && mttr >= 0.0))
        graph.fail(line, "mtbf and mttr go together; mtbf must be above 0, and mttr not negative");
    return unavailability(*mtbf, *mttr);
}

/// The attribute that a key names, which at least one link or node must have.
template <class Item>
std::string named_attribute(const Node& key, const std::vector<Item>& items) {
    std::string name = lower_case(trim(key.text()));
    if (std::any_of(items.begin(), items.end(),
                    [&](const Item& item) { return !attribute(item.attributes, name).empty(); }))
        return name;
    std::vector<std::string> known;
    for (std::size_t i = 0; !items.empty() && i < items[0].attributes.size(); ++i)
        known.push_back(items[0].attributes[i].first);
    key.fail(excerpt(key.text()) + " is neither a probability nor an attribute or column of the graph" +
             suggestion(name, known));
}

class Reader {
public:
    explicit Reader(const Node& model) : model_(model), graph_("") {}

    LabelledNetwork read() {
        const auto file = model_.find("graph");
        if (file && model_.find("links")) file->fail("give either 'graph' or 'links', not both");
        const auto common = model_.find("link_failure");
        if (common && !names_an_attribute(*common)) common_failure_ = read_failure(*common);
        file ? read_file(*file) : read_links(model_.at("links"));
        for (std::size_t node = 0; node < graph_.vertices.size(); ++node) by_label_[graph_.label(node)].push_back(node);
        read_direction();
        read_node_failures();
        read_terminals(model_.at("terminals"));
        result_.labels.warning = lookalike_warning(graph_);
        result_.labels.loops =
            std::erase_if(result_.network.links, [](const Network::Link& link) { return link.from == link.to; });
        for (std::size_t node = 0; node < graph_.vertices.size(); ++node) {
            const std::string label = graph_.label(node);
            result_.labels.nodes.push_back(
                by_label_[label].size() > 1 ? fmt::format("{} (id {})", label, graph_.vertices[node].id) : label);
            result_.labels.places.push_back(place_of(graph_.vertices[node].attributes));
        }
        return std::move(result_);
    }

private:
    void read_file(const Node& file) {
        graph_ = read_graph(file.file(), "failure");
        const auto common = model_.find("link_failure");
        const std::string key = common && !common_failure_ ? named_attribute(*common, graph_.links) : "failure";
        for (const GraphFile::Link& link : graph_.links) {
            auto failure = failure_in_file(graph_, link.attributes, key, link.line);
            if (!failure) failure = link.from == link.to ? 0 : common_failure_;
            if (!failure) {
                graph_.fail(link.line,
                            fmt::format("the link from {} to {} has no {}{}", excerpt(graph_.label(link.from)),
                                        excerpt(graph_.label(link.to)), excerpt(key),
                                        common ? "" : ", and the scenario gives no link_failure"));
            }
            if (key == "failure" && common_failure_) refuse_lookalike(link);
            result_.network.links.push_back({link.from, link.to, *failure});
        }
    }

    /// A column such as "failure (%)" would otherwise be passed over in silence.
    void refuse_lookalike(const GraphFile::Link& link) const {
        for (const auto& [name, value] : link.attributes) {
            if (name != "failure" && name.starts_with("failure") && name.find_first_of("(%[") != std::string::npos) {
                graph_.fail(link.line,
                            "it is unclear whether " + excerpt(name) +
                                " holds the probabilities; call it 'failure', and write a percentage as 0.1%");
            }
        }
    }

    void read_links(const Node& list) {
        if (const auto common = model_.find("link_failure")) read_failure(*common);
        for (const Node& link : list.items()) {
            std::vector<Node> parts = link.is_map() ? std::vector{link.at("from"), link.at("to")} : link.items();
            if (link.is_map() && (link.find("failure") || link.find("mtbf") || link.find("mttr")))
                parts.push_back(link.find("failure").value_or(link));
            if (link.is_map() && link.find("failure") && link.find("mtbf"))
                link.fail("give either failure, or mtbf and mttr, not both");
            if (parts.size() < 2 || parts.size() > 3)
                link.fail("a link is [from, to], or [from, to, failure probability]");
            const Network::Link ends{graph_.vertex(parts[0].text(), 0), graph_.vertex(parts[1].text(), 0)};
            if (parts.size() == 2 && !common_failure_)
                link.fail("this link has no failure probability, and the model gives no link_failure");
            result_.network.links.push_back(
                {ends.from, ends.to, parts.size() == 3 ? read_failure(parts[2]) : *common_failure_});
        }
    }

    void read_direction() {
        const auto given = model_.find("directed");
        if (!given && graph_.has_directed && graph_.has_undirected)
            model_.fail("the graph file mixes one-way and two-way links; say which they all are with 'directed'");
        result_.network.directed = given ? given->flag() : graph_.has_directed;
    }

    std::size_t find_node(const std::string& name, const Node& where) const {
        if (const auto found = by_label_.find(name); found != by_label_.end()) {
            if (found->second.size() == 1) return found->second[0];
            std::vector<std::string> ids;
            for (const std::size_t node : found->second) ids.push_back(graph_.vertices[node].id);
            where.fail(fmt::format("{} nodes have the label {}, with the ids {}; pick one by its id, as in {{id: {}}}",
                                   ids.size(), excerpt(name), fmt::join(ids, ", "), ids[0]));
        }
        if (const auto node = graph_.find(name)) return *node;
        std::vector<std::string> labels;
        labels.reserve(graph_.vertices.size());
        for (std::size_t node = 0; node < graph_.vertices.size(); ++node) labels.push_back(graph_.label(node));
        where.fail("there is no node " + excerpt(name) + suggestion(name, labels));
    }

    void read_node_failures() {
        std::vector<double>& failures = result_.network.node_failure;
        failures.resize(graph_.vertices.size());
        const auto given = model_.find("node_failure");
        if (!given) return;
        if (names_an_attribute(*given)) {
            const std::string key = named_attribute(*given, graph_.vertices);
            for (std::size_t node = 0; node < failures.size(); ++node) {
                failures[node] =
                    failure_in_file(graph_, graph_.vertices[node].attributes, key, graph_.vertices[node].line)
                        .value_or(0);
            }
        } else if (!given->is_map() || (!by_label_.contains("mtbf") && given->find("mtbf"))) {
            std::fill(failures.begin(), failures.end(), read_failure(*given));
        } else {
            for (const auto& [name, value] : given->entries()) failures[find_node(name, value)] = read_failure(value);
        }
    }

    void read_terminals(const Node& list) {
        std::vector<std::size_t>& terminals = result_.network.terminals;
        result_.labels.all_terminals = !list.is_list();
        if (!list.is_list()) {
            if (list.is_map() || lower_case(trim(list.text())) != "all")
                list.fail("expected a list of two or more nodes, such as [a, b], or 'all'");
            terminals.resize(graph_.vertices.size());
            std::iota(terminals.begin(), terminals.end(), 0);
        } else {
            std::vector<bool> named(graph_.vertices.size());
            for (const Node& item : list.items()) {
                const auto node = item.is_map() ? graph_.find(item.at("id").text()) : find_node(item.text(), item);
                if (!node) item.fail("no node has the id " + excerpt(item.at("id").text()));
                if (named[*node]) item.fail("this terminal is named twice");
                named[*node] = true;
                terminals.push_back(*node);
            }
        }
        if (terminals.size() < 2) list.fail("a network needs two or more terminals");
    }

    static NetworkLabels::Place place_of(const Attributes& attributes) {
        const auto value = [&](const char* key) { return parse_number(attribute(attributes, key)); };
        for (const auto& [east, north] : {std::pair{"longitude", "latitude"}, {"lon", "lat"}}) {
            if (!value(east) || !value(north)) continue;
            // Mercator's projection, where the numbers can be degrees.
            const double radians = *value(north) * std::numbers::pi / 180;
            return {
                *value(east),
                std::abs(*value(north)) < 85 ? std::asinh(std::tan(radians)) * 180 / std::numbers::pi : *value(north),
                true};
        }
        if (value("x") && value("y")) return {*value("x"), *value("y"), true};
        const std::string_view position = attribute(attributes, "pos");
        const auto x = parse_number(position.substr(0, position.find(',')));
        const std::string_view second = position.substr(position.find(',') + 1);
        const auto y = parse_number(second.substr(0, second.find('!')));
        return x && y ? NetworkLabels::Place{*x, *y, true} : NetworkLabels::Place{};
    }

    const Node& model_;
    GraphFile graph_;
    std::optional<double> common_failure_;
    std::unordered_map<std::string, std::vector<std::size_t>> by_label_;
    LabelledNetwork result_;
};

}  // namespace

LabelledNetwork read_labelled_network(const Node& model) { return Reader(model).read(); }

}  // namespace rarely::models
