#pragma once

#include <string>
#include <unordered_map>
#include <vector>

#include "graph/graph_file.hpp"

namespace rarely::models {

/// How a scenario calls a graph's nodes: by label, else by id, else by the attribute `name`.
class NodeNames {
public:
    explicit NodeNames(const GraphFile& graph);

    bool has(const std::string& name) const { return labels_.contains(name) || names_.contains(name); }
    std::size_t find(const std::string& name, const Node& where) const;
    /// A name, or `{id: ...}` or `{name: ...}`.
    std::size_t find(const Node& item) const;
    /// With the id, where that alone tells two nodes apart.
    std::string shown(std::size_t node) const;

private:
    using Index = std::unordered_map<std::string, std::vector<std::size_t>>;

    std::size_t only(const Index::value_type& entry, const Node& where) const;
    [[noreturn]] void refuse(const std::string& name, const Node& where) const;

    const GraphFile& graph_;
    Index labels_;
    /// Of the nodes that have no label.
    Index names_;
};

}  // namespace rarely::models
