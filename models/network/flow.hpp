#pragma once

#include <span>
#include <vector>

#include "network/network_structure.hpp"

namespace rarely::models {

/// Maximum flows from the first terminal to the second, in one state at a time. Boost.Graph's algorithms cannot stop at
/// the demand, and take longer to set up than these take in all.
class Flow {
public:
    /// No flow above `most` is looked for.
    Flow(const Network& network, const Arcs& arcs, double most);

    /// The lanes in which the flow is below the most. In those it marks the links and nodes across a cut that is too
    /// small, unless `marks` is empty.
    Lanes falls_short(std::span<const Lanes> broken, Lanes wanted, std::span<Lanes> marks) const;

    /// In the first lane.
    double greatest(std::span<const Lanes> broken) const;

private:
    /// Parallel arcs share an edge. Edge e ^ 1 is the way back of edge e.
    struct Exit {
        std::uint32_t to = 0;
        std::uint32_t edge = 0;
    };
    struct Member {
        Arcs::Arc arc = {};
        std::uint32_t edge = 0;
        /// The link's drops are the parts from `first_drop` on, and its values those from `first_value` on.
        std::uint32_t first_drop = 0;
        std::uint32_t drops = 0;
        std::uint32_t first_value = 0;
    };
    struct Work;

    void find_losses(std::span<const Lanes> broken, Lanes wanted, Work& work) const;
    double fill(std::size_t lane, Work& work) const;
    bool find_path(Work& work) const;

    double most_;
    std::uint32_t sink_;
    std::vector<Member> members_;
    std::vector<double> values_;
    /// Of each edge, with everything working.
    std::vector<double> capacities_;
    std::vector<Exit> exits_;
    std::vector<std::uint32_t> starts_;
};

}  // namespace rarely::models
