#pragma once

#include <string>
#include <vector>

#include "network/network.hpp"
#include "network/node_names.hpp"

namespace rarely::models {

/// Where the user wrote each link.
struct LinkSources {
    struct Source {
        const GraphFile::Link* link = nullptr;
        /// Null for a link of the graph's file.
        const Node* item = nullptr;
    };

    const GraphFile& graph;
    /// In the network's order.
    std::vector<Source> links = {};
    std::vector<Source> loops = {};
};

/// Adds the risks, the demand, the length limit and the offers to a network that has its links, nodes and terminals.
/// Returns the attributes of the file's links that it has used.
std::vector<std::string> read_service(const Node& model, const LinkSources& sources, const NodeNames& names,
                                      bool for_sale, LabelledNetwork& result);

}  // namespace rarely::models
