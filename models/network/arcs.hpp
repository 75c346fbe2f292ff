#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "monotone/lanes.hpp"
#include "network/network.hpp"

namespace rarely::models {

/// A network in which only arcs fail. A two-way link is two arcs of one part, and a node that can fail is an arc from
/// its entry to its exit. Links that are always down are left out. The source is vertex 0.
class Arcs {
public:
    struct Arc {
        std::uint32_t from = 0;
        std::uint32_t to = 0;
        std::uint32_t part = 0;
    };

    explicit Arcs(const Network& network);

    std::size_t vertices() const { return out_starts_.size() - 1; }
    /// The terminals other than the source.
    const std::vector<std::uint32_t>& targets() const { return targets_; }
    /// In the order of their tails.
    const std::vector<Arc>& all() const { return out_; }
    std::span<const Arc> leaving(std::size_t vertex) const {
        return std::span(out_).subspan(out_starts_[vertex], out_starts_[vertex + 1] - out_starts_[vertex]);
    }

    /// The lanes in which the source reaches each vertex, given those in which each part is down.
    /// Returns the lanes in which the network has failed.
    Lanes reach(std::span<const Lanes> down, std::vector<Lanes>& reached) const;
    /// Extends the marks to all vertices that reach a marked one.
    void reach_backwards(std::span<const Lanes> down, std::vector<Lanes>& marked) const;

private:
    std::vector<std::uint32_t> targets_;
    std::vector<Arc> out_;
    std::vector<std::uint32_t> out_starts_;
    /// Reversed, with the vertices numbered backwards.
    std::vector<Arc> in_;
    std::vector<std::uint32_t> in_starts_;
};

}  // namespace rarely::models
