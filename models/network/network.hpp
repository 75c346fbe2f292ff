#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace rarely::models {

using Neighbours = std::vector<std::vector<std::size_t>>;

/// Links and nodes that fail independently. The network fails when the first terminal cannot reach all the others.
/// Its parts are numbered with the links first and the nodes after them.
struct Network {
    struct Link {
        std::size_t from = 0;
        std::size_t to = 0;
        double failure = 0;
    };

    std::vector<double> node_failure;
    std::vector<Link> links;
    std::vector<std::size_t> terminals;
    bool directed = false;

    std::size_t nodes() const { return node_failure.size(); }
    std::size_t parts() const { return links.size() + nodes(); }
    double failure(std::size_t part) const {
        return part < links.size() ? links[part].failure : node_failure[part - links.size()];
    }

    /// Whatever the links' direction; parallel links repeat a neighbour.
    Neighbours neighbours() const {
        Neighbours lists(nodes());
        for (const Link& link : links) {
            lists[link.from].push_back(link.to);
            lists[link.to].push_back(link.from);
        }
        return lists;
    }
    std::vector<bool> terminal_flags() const {
        std::vector<bool> flags(nodes());
        for (const std::size_t terminal : terminals) flags[terminal] = true;
        return flags;
    }
};

/// Parts, in rising order, that bring the network down when they all fail.
using Cut = std::vector<std::size_t>;

/// What the report needs to know besides the structure.
struct NetworkLabels {
    struct Place {
        double x = 0;
        double y = 0;
        bool known = false;
    };

    std::vector<std::string> nodes;
    std::vector<Place> places;
    bool all_terminals = false;
    /// Sentences on what was left out, and how a file was understood.
    std::vector<std::string> notes;
};

}  // namespace rarely::models
