#include "network/reading.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "common/describe.hpp"
#include "graph/doubts.hpp"
#include "network/failures.hpp"
#include "network/node_names.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

using Direction = GraphFile::Direction;

NetworkLabels::Place place_of(const Attributes& attributes) {
    const auto value = [&](const char* key) { return parse_number(attribute(attributes, key)); };
    for (const auto& [east, north] : {std::pair{"longitude", "latitude"}, {"lon", "lat"}}) {
        if (!value(east) || !value(north)) continue;
        // Mercator's projection, where the numbers can be degrees.
        const double radians = *value(north) * std::numbers::pi / 180;
        return {*value(east),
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

/// The names in quotes, as far as a sentence can hold them.
std::string listed(std::vector<std::string> names) {
    constexpr std::size_t shown = 8;
    const bool more = names.size() > shown;
    names.resize(std::min(names.size(), shown));
    std::transform(names.begin(), names.end(), names.begin(), excerpt);
    return fmt::format("{}{}", fmt::join(names, ", "), more ? " and more" : "");
}

std::vector<std::string> without(std::vector<std::string> names, const std::vector<std::string>& used) {
    std::erase_if(names, [&](const std::string& name) { return std::count(used.begin(), used.end(), name) > 0; });
    return names;
}

std::vector<std::string> failure_like(std::vector<std::string> names) {
    std::erase_if(names, std::not_fn(sounds_like_failure));
    return names;
}

class Reader {
public:
    explicit Reader(const Node& model) : model_(model), graph_("") {}

    LabelledNetwork read() {
        model_.expect_keys({"graph", "links", "link_failure", "node_failure", "terminals", "directed"});
        const auto file = model_.find("graph");
        if (file && model_.find("links")) file->fail("give either 'graph' or 'links', not both");
        const Node source = file ? *file : model_.at("links");
        file ? read_file(source) : read_links(source);
        const NodeNames names(graph_);
        read_node_failures(names, source);
        const std::vector<bool> named = read_terminals(model_.at("terminals"), names);
        add_links();
        warn_of_lookalikes(graph_, source);
        warn_of_misspelt_dead_end(graph_, named, source);
        if (!result_.network.directed) warn_if_listed_twice(graph_, source);
        for (std::size_t node = 0; node < graph_.vertices.size(); ++node) {
            result_.labels.nodes.push_back(names.shown(node));
            result_.labels.places.push_back(place_of(graph_.vertices[node].attributes));
        }
        result_.labels.notes = graph_.notes;
        return std::move(result_);
    }

private:
    void read_file(const Node& file) {
        graph_ = read_graph(file, "failure");
        const auto common = model_.find("link_failure");
        const std::vector<std::string> columns = attribute_names(graph_.links);
        Failures failures(graph_, common, columns);
        const std::vector<std::string> unused = without(columns, failures.reads());
        const std::vector<std::string> suspects = failure_like(unused);
        const std::string advice = fmt::format(
            "{} {} not used. A link's own failure is its 'failure', or its 'mtbf' and 'mttr', which may both "
            "name a unit; link_failure can name another column, or be a formula such as \"1 - availability\"",
            listed(suspects), suspects.size() > 1 ? "are" : "is");
        for (const GraphFile::Link& link : graph_.links) {
            const auto failure = link.from == link.to ? 0 : failures.of(link.attributes, link.line);
            if (failure) link_failures_.push_back(*failure);
            if (failure) continue;
            graph_.fail(link.line, fmt::format("the link from {} to {} has no {}{}{}", excerpt(graph_.label(link.from)),
                                               excerpt(graph_.label(link.to)), excerpt(failures.reads().front()),
                                               common ? "" : ", and the scenario gives no link_failure",
                                               suspects.empty() ? "" : ". " + advice));
        }
        // A column such as "failure (%)" beside a common probability is too likely to be a mistake.
        for (const std::string& name : common&& is_plain_failure(*common) ? suspects : std::vector<std::string>()) {
            if (name.starts_with("failure") && name.find_first_of("(%[") != std::string::npos) {
                graph_.fail(graph_.links[0].line,
                            "it is unclear whether " + excerpt(name) +
                                " holds the probabilities; call it 'failure', and write a percentage as 0.1%");
            }
        }
        if (!suspects.empty() && (!common || is_plain_failure(*common))) file.warn(advice);
        if (!unused.empty()) graph_.notes.push_back("Attributes of links that are not used: " + listed(unused) + ".");
        if (common && !failures.key_applied()) {
            common->warn(graph_.has_unnamed_field
                             ? "this applies to no link, since the file's third field is read as the failure; "
                               "if that is a weight, begin the file with the line 'from to weight'"
                             : unused_link_failure);
        }
        if (std::any_of(link_failures_.begin(), link_failures_.end(), looks_like_availability))
            file.warn(
                "some links are down 90% of the time or more; if the file gives availabilities, use 1 minus them");
    }

    void read_links(const Node& list) {
        const auto common = model_.find("link_failure");
        const double common_failure = common ? read_failure(*common) : 0;
        bool applied = false;
        for (const Node& link : list.items()) {
            if (link.is_map()) link.expect_keys({"from", "to", "failure", "mtbf", "mttr"});
            std::vector<Node> parts = link.is_map() ? std::vector{link.at("from"), link.at("to")} : link.items();
            if (link.is_map() && (link.find("failure") || link.find("mtbf") || link.find("mttr")))
                parts.push_back(link.find("failure").value_or(link));
            if (link.is_map() && link.find("failure") && link.find("mtbf"))
                link.fail("give either failure, or mtbf and mttr, not both");
            if (parts.size() < 2 || parts.size() > 3)
                link.fail("a link is [from, to], or [from, to, failure probability]");
            graph_.add({graph_.vertex(parts[0].text(), 0), graph_.vertex(parts[1].text(), 0)});
            if (parts.size() == 2 && !common)
                link.fail("this link has no failure probability, and the model gives no link_failure");
            applied |= parts.size() == 2;
            link_failures_.push_back(parts.size() == 3 ? read_failure(parts[2]) : common_failure);
        }
        if (common && !applied) common->warn(unused_link_failure);
    }

    /// A search from one node crosses a link in one direction at most. So among one-way links, a two-way link gives the
    /// same probability as two opposite ones that fail independently.
    void add_links() {
        const auto given = model_.find("directed");
        const auto is_one_way = [](const GraphFile::Link& link) { return link.direction == Direction::one_way; };
        Network& network = result_.network;
        network.directed = given ? given->flag() : std::any_of(graph_.links.begin(), graph_.links.end(), is_one_way);
        std::size_t loops = 0;
        std::size_t pairs = 0;
        for (std::size_t i = 0; i < graph_.links.size(); ++i) {
            const GraphFile::Link& link = graph_.links[i];
            loops += link.from == link.to ? 1 : 0;
            if (link.from == link.to) continue;
            network.links.push_back({link.from, link.to, link_failures_[i]});
            if (!network.directed || given || is_one_way(link)) continue;
            network.links.push_back({link.to, link.from, link_failures_[i]});
            ++pairs;
        }
        if (loops > 0)
            graph_.notes.push_back(fmt::format("Ignored: {} from a node to itself.", counted(loops, "link")));
        if (pairs > 0)
            graph_.notes.push_back(
                fmt::format("Among them, {} counted once for each direction.", counted(pairs, "two-way link")));
    }

    void read_node_failures(const NodeNames& names, const Node& source) {
        std::vector<double>& failures = result_.network.node_failure;
        failures.resize(graph_.vertices.size());
        const auto given = model_.find("node_failure");
        const std::vector<std::string> columns = attribute_names(graph_.vertices);
        if (given && given->is_map() && (names.has("mtbf") || !given->find("mtbf"))) {
            for (const auto& [name, value] : given->entries()) failures[names.find(name, value)] = read_failure(value);
        } else if (given && is_plain_failure(*given)) {
            std::fill(failures.begin(), failures.end(), read_failure(*given));
        } else if (given) {
            Failures of_nodes(graph_, given, columns);
            for (std::size_t node = 0; node < failures.size(); ++node)
                failures[node] = of_nodes.of(graph_.vertices[node].attributes, graph_.vertices[node].line).value_or(0);
            return;
        }
        if (const std::vector<std::string> suspects = failure_like(columns); !suspects.empty())
            source.warn("the nodes have " + listed(suspects) + ", which only count if node_failure names them");
    }

    /// Returns which nodes the list names.
    std::vector<bool> read_terminals(const Node& list, const NodeNames& names) {
        std::vector<std::size_t>& terminals = result_.network.terminals;
        std::vector<bool> named(graph_.vertices.size());
        result_.labels.all_terminals = !list.is_list();
        if (!list.is_list()) {
            if (list.is_map() || lower_case(trim(list.text())) != "all")
                list.fail("expected a list of two or more nodes, such as [a, b], or 'all'");
            terminals.resize(graph_.vertices.size());
            std::iota(terminals.begin(), terminals.end(), 0);
        } else {
            for (const Node& item : list.items()) {
                const std::size_t node = terminals.emplace_back(names.find(item));
                if (named[node]) item.fail("this terminal is named twice");
                named[node] = true;
            }
        }
        if (terminals.size() < 2) list.fail("a network needs two or more terminals");
        return named;
    }

    static constexpr const char* unused_link_failure = "this has no effect, since every link has a failure of its own";

    const Node& model_;
    GraphFile graph_;
    /// Of the graph's links.
    std::vector<double> link_failures_;
    LabelledNetwork result_;
};

}  // namespace

LabelledNetwork read_labelled_network(const Node& model) { return Reader(model).read(); }

}  // namespace rarely::models
