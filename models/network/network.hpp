#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "rarely/distribution.hpp"

namespace rarely::models {

using Neighbours = std::vector<std::vector<std::size_t>>;

/// Links, nodes and shared risks that fail independently, and are numbered as parts in that order. The network fails
/// when the first terminal cannot reach all the others, or falls short of the service that is asked of it.
struct Network {
    struct Link {
        std::size_t from = 0;
        std::size_t to = 0;
        double failure = 0;
        bool one_way = false;
    };
    struct Risk {
        double failure = 0;
        /// The links and nodes that it takes down, as parts.
        std::vector<std::size_t> members = {};
    };
    /// The values that it takes, in rising order.
    using Capacity = std::vector<Atom>;

    std::vector<double> node_failure;
    std::vector<Link> links;
    std::vector<std::size_t> terminals;
    std::vector<Risk> risks = {};
    /// The least flow from the first terminal to the second. With it, each link has a capacity.
    std::optional<double> demand = {};
    std::vector<Capacity> capacities = {};
    /// The longest that a terminal's shortest route from the first may be. With it, each link has a length.
    std::optional<double> max_length = {};
    std::vector<double> lengths = {};

    std::size_t nodes() const { return node_failure.size(); }
    std::size_t first_risk() const { return links.size() + nodes(); }
    std::size_t parts() const { return first_risk() + risks.size(); }
    double failure(std::size_t part) const {
        return part < links.size()   ? links[part].failure
               : part < first_risk() ? node_failure[part - links.size()]
                                     : risks[part - first_risk()].failure;
    }
    void set_failure(std::size_t part, double failure) {
        (part < links.size()   ? links[part].failure
         : part < first_risk() ? node_failure[part - links.size()]
                               : risks[part - first_risk()].failure) = failure;
    }
    /// The chance that a part is down, or that a link has less than its full capacity.
    double impairment(std::size_t part) const {
        double lowered = 0;
        for (std::size_t i = 0; part < capacities.size() && i + 1 < capacities[part].size(); ++i)
            lowered += capacities[part][i].probability;
        return failure(part) + (1 - failure(part)) * lowered;
    }

    bool directed() const { return std::ranges::any_of(links, &Link::one_way); }
    bool asks_only_reach() const { return !demand && !max_length; }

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

/// A flow or a length within this share of its limit meets it.
inline constexpr double limit_tolerance = 1e-9;

/// What the report needs to know besides the structure.
struct NetworkLabels {
    struct Place {
        double x = 0;
        double y = 0;
        bool known = false;
    };

    std::vector<std::string> nodes;
    /// It may be shorter than the list of links, and hold empty names.
    std::vector<std::string> links;
    std::vector<std::string> risks;
    std::vector<Place> places;
    bool all_terminals = false;
    /// Sentences on what was left out, and how a file was understood.
    std::vector<std::string> notes;
};

struct Offer {
    std::size_t link = 0;
    /// From 1, among all the links that the user listed.
    std::size_t position = 0;
    double cost = 0;
};

struct LabelledNetwork {
    Network network;
    NetworkLabels labels;
    /// For each part, or 0 where it is not known.
    std::vector<double> repair_times = {};
    /// The links for sale, if there is a budget.
    std::vector<Offer> offers = {};
};

}  // namespace rarely::models
