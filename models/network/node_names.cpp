#include "network/node_names.hpp"

#include <fmt/format.h>

#include "rarely/text.hpp"

namespace rarely::models {

NodeNames::NodeNames(const GraphFile& graph) : graph_(graph) {
    for (std::size_t node = 0; node < graph.vertices.size(); ++node) {
        const Attributes& attributes = graph.vertices[node].attributes;
        const bool by_name = attribute(attributes, "label").empty() && !attribute(attributes, "name").empty();
        (by_name ? names_ : labels_)[graph.label(node)].push_back(node);
    }
}

std::size_t NodeNames::only(const Index::value_type& entry, const Node& where) const {
    const auto& [name, nodes] = entry;
    if (nodes.size() == 1) return nodes[0];
    std::vector<std::string> ids;
    ids.reserve(nodes.size());
    for (const std::size_t node : nodes) ids.push_back(graph_.vertices[node].id);
    where.fail(fmt::format("{} nodes have the label {}, with the ids {}; pick one by its id, as in {{id: {}}}",
                           ids.size(), excerpt(name), fmt::join(ids, ", "), ids[0]));
}

void NodeNames::refuse(const std::string& name, const Node& where) const {
    std::vector<std::string> labels;
    labels.reserve(graph_.vertices.size());
    for (std::size_t node = 0; node < graph_.vertices.size(); ++node) labels.push_back(graph_.label(node));
    where.fail("there is no node " + excerpt(name) + suggestion(name, labels));
}

std::size_t NodeNames::find(const std::string& name, const Node& where) const {
    if (const auto labelled = labels_.find(name); labelled != labels_.end()) return only(*labelled, where);
    const auto named = names_.find(name);
    const auto by_id = graph_.find(name);
    if (!by_id && named == names_.end()) refuse(name, where);
    if (!by_id) return only(*named, where);
    if (named != names_.end() && named->second != std::vector{*by_id}) {
        where.warn(fmt::format("{} was taken as an id, although another node has that name; {{name: {}}} picks by name",
                               excerpt(name), name));
    }
    return *by_id;
}

std::size_t NodeNames::find(const Node& item) const {
    if (!item.is_map()) return find(item.text(), item);
    item.expect_keys({"id", "name"});
    if (const auto name = item.find("name")) {
        for (const Index* index : {&names_, &labels_}) {
            if (const auto found = index->find(name->text()); found != index->end()) return only(*found, item);
        }
        refuse(name->text(), item);
    }
    const auto node = graph_.find(item.at("id").text());
    if (!node) item.fail("no node has the id " + excerpt(item.at("id").text()));
    return *node;
}

std::string NodeNames::shown(std::size_t node) const {
    const std::string label = graph_.label(node);
    const auto count = [&](const Index& index) { return index.contains(label) ? index.at(label).size() : 0; };
    return count(labels_) + count(names_) > 1 ? fmt::format("{} (id {})", label, graph_.vertices[node].id) : label;
}

}  // namespace rarely::models
