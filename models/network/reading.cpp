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
#include "network/service_reading.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

using Direction = GraphFile::Direction;

bool is_one_way(const GraphFile::Link& link) { return link.direction == Direction::one_way; }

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

    LabelledNetwork read(bool for_sale) {
        model_.expect_keys({"graph", "links", "extra_links", "link_failure", "node_failure", "terminals", "directed",
                            "shared_risks", "demand", "link_capacity", "max_length", "link_length"});
        const auto file = model_.find("graph");
        if (file && model_.find("links")) file->fail("give either 'graph' or 'links', not both");
        const Node source = file ? *file : model_.at("links");
        file ? read_file(source) : read_links(source, nullptr);
        const NodeNames names(graph_);
        if (const auto extra = model_.find("extra_links")) read_links(*extra, &names);
        warn_if_common_failure_is_unused();
        const std::vector<bool> named = read_terminals(model_.at("terminals"), names);
        const LinkSources links = add_links();
        read_node_failures(names, source);
        std::vector<std::string> read = read_service(model_, links, names, for_sale, result_);
        read.insert(read.end(), failure_columns_.begin(), failure_columns_.end());
        if (const auto unused = without(attribute_names(graph_.links), read); !unused.empty())
            graph_.notes.push_back("Attributes of links that are not used: " + listed(unused) + ".");
        warn_of_lookalikes(graph_, source);
        warn_of_misspelt_dead_end(graph_, named, source);
        if (!result_.network.directed()) warn_if_listed_twice(graph_, source);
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
        failure_columns_ = failures.reads();
        const std::vector<std::string> suspects = failure_like(without(columns, failure_columns_));
        const std::string advice = fmt::format(
            "{} {} not used. A link's own failure is its 'failure', or its 'mtbf' and 'mttr', which may both "
            "name a unit; link_failure can name another column, or be a formula such as \"1 - availability\"",
            listed(suspects), suspects.size() > 1 ? "are" : "is");
        for (const GraphFile::Link& link : graph_.links) {
            const auto failure = link.from == link.to ? Failure() : failures.of(link.attributes, link.line);
            if (failure) link_failures_.push_back(*failure);
            if (failure) continue;
            graph_.fail(link.line, fmt::format("the link from {} to {} has no {}{}{}", excerpt(graph_.label(link.from)),
                                               excerpt(graph_.label(link.to)), excerpt(failures.reads().front()),
                                               common ? "" : ", and the scenario gives no link_failure",
                                               suspects.empty() ? "" : ". " + advice));
        }
        // A column such as "failure (%)" beside a common probability is too likely to be a mistake.
        for (const std::string& name : common&& is_plain_value(*common) ? suspects : std::vector<std::string>()) {
            if (name.starts_with("failure") && name.find_first_of("(%[") != std::string::npos) {
                graph_.fail(graph_.links[0].line,
                            "it is unclear whether " + excerpt(name) +
                                " holds the probabilities; call it 'failure', and write a percentage as 0.1%");
            }
        }
        if (!suspects.empty() && (!common || is_plain_value(*common))) file.warn(advice);
        common_failure_applied_ = failures.key_applied();
        if (std::ranges::any_of(link_failures_, looks_like_availability, &Failure::probability))
            file.warn(
                "some links are down 90% of the time or more; if the file gives availabilities, use 1 minus them");
    }

    /// With `known` nodes, the list may add no others, and its links are one-way if all before them are.
    void read_links(const Node& list, const NodeNames* known) {
        const auto common = model_.find("link_failure");
        const bool one_way = !graph_.links.empty() && std::ranges::all_of(graph_.links, is_one_way);
        const auto end = [&](const Node& name) { return known ? known->find(name) : graph_.vertex(name.text(), 0); };
        std::optional<Failure> common_failure;
        if (common && (!known || is_plain_value(*common))) common_failure = read_failure(*common);
        for (const Node& link : list.items()) {
            if (link.is_map())
                link.expect_keys({"from", "to", "failure", "mtbf", "mttr", "name", "capacity", "length", "cost"});
            const std::vector<Node> parts = link.is_map() ? std::vector{link.at("from"), link.at("to")} : link.items();
            if (parts.size() < 2 || parts.size() > 3)
                link.fail("a link is [from, to], or [from, to, failure probability]");
            const std::size_t from = end(parts[0]);
            graph_.add(
                {.from = from, .to = end(parts[1]), .direction = one_way ? Direction::one_way : Direction::two_way});
            const auto own = parts.size() == 3 ? read_failure(parts[2])
                             : link.is_map()   ? own_failure(link)
                                               : std::nullopt;
            if (!own && !common_failure)
                link.fail(common
                              ? "this link needs a failure of its own, since link_failure reads the file's attributes"
                              : "this link has no failure probability, and the model gives no link_failure");
            common_failure_applied_ |= !own;
            link_failures_.push_back(own ? *own : *common_failure);
            listed_.push_back(link);
        }
    }

    void warn_if_common_failure_is_unused() const {
        const auto common = model_.find("link_failure");
        if (!common || common_failure_applied_) return;
        common->warn(graph_.has_unnamed_field
                         ? "this applies to no link, since the file's third field is read as the "
                           "failure; if that is a weight, begin the file with the line 'from to weight'"
                         : "this has no effect, since every link has a failure of its own");
    }

    LinkSources add_links() {
        const auto directed = model_.find("directed");
        const std::optional<bool> all_one_way = directed ? std::optional(directed->flag()) : std::nullopt;
        const std::size_t first_listed = graph_.links.size() - listed_.size();
        LinkSources sources{graph_};
        for (std::size_t i = 0; i < graph_.links.size(); ++i) {
            const GraphFile::Link& link = graph_.links[i];
            const LinkSources::Source source{&link, i < first_listed ? nullptr : &listed_[i - first_listed]};
            (link.from == link.to ? sources.loops : sources.links).push_back(source);
            if (link.from == link.to) continue;
            result_.network.links.push_back(
                {link.from, link.to, link_failures_[i].probability, all_one_way.value_or(is_one_way(link))});
            result_.repair_times.push_back(link_failures_[i].mttr);
        }
        if (!sources.loops.empty())
            graph_.notes.push_back(
                fmt::format("Ignored: {} from a node to itself.", counted(sources.loops.size(), "link")));
        return sources;
    }

    void read_node_failures(const NodeNames& names, const Node& source) {
        std::vector<Failure> failures(graph_.vertices.size());
        const auto given = model_.find("node_failure");
        const std::vector<std::string> columns = attribute_names(graph_.vertices);
        std::vector<std::string> suspects = failure_like(columns);
        if (given && given->is_map() && (names.has("mtbf") || !given->find("mtbf"))) {
            for (const auto& [name, value] : given->entries()) failures[names.find(name, value)] = read_failure(value);
        } else if (given && is_plain_value(*given)) {
            std::ranges::fill(failures, read_failure(*given));
        } else if (given) {
            Failures of_nodes(graph_, given, columns);
            for (std::size_t node = 0; node < failures.size(); ++node)
                failures[node] =
                    of_nodes.of(graph_.vertices[node].attributes, graph_.vertices[node].line).value_or(Failure());
            suspects.clear();
        }
        if (!suspects.empty())
            source.warn("the nodes have " + listed(suspects) + ", which only count if node_failure names them");
        for (const auto& [probability, mttr] : failures) {
            result_.network.node_failure.push_back(probability);
            result_.repair_times.push_back(mttr);
        }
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

    const Node& model_;
    GraphFile graph_;
    /// Of the graph's links.
    std::vector<Failure> link_failures_;
    /// The graph's last links, which the scenario itself lists.
    std::vector<Node> listed_;
    std::vector<std::string> failure_columns_;
    bool common_failure_applied_ = false;
    LabelledNetwork result_;
};

}  // namespace

LabelledNetwork read_labelled_network(const Node& model, bool for_sale) { return Reader(model).read(for_sale); }

}  // namespace rarely::models
