#pragma once

#include <span>
#include <vector>

#include "network/arcs.hpp"

namespace rarely::models {

/// Shortest routes from the first terminal, in one state at a time. It refers to the arcs.
class Routes {
public:
    Routes(const Network& network, const Arcs& arcs);

    /// The lanes in which some terminal is too far. In those it marks the links and nodes that would shorten a route
    /// within the limit, unless `marks` is empty.
    Lanes too_long(std::span<const Lanes> broken, Lanes wanted, std::span<Lanes> marks) const;
    /// The distance of the furthest terminal in the first lane.
    double furthest(std::span<const Lanes> broken) const;

private:
    struct Work;

    double search(std::span<const Lanes> broken, std::size_t lane, double limit, Work& work) const;

    const Arcs& arcs_;
    double limit_;
    /// For each link and node.
    std::vector<double> lengths_;
    /// From each vertex to the nearest terminal, with all working.
    std::vector<double> to_go_;
    std::vector<bool> is_target_;
};

}  // namespace rarely::models
