#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "network/network.hpp"

namespace rarely::models {

/// One bit for each of 64 states of the network, which are all searched at once.
using Lanes = std::uint64_t;
inline constexpr Lanes all_lanes = ~Lanes{0};
inline constexpr std::size_t lane_count = 64;

/// A network in which only arcs fail. A two-way link is two arcs of one part, and a node that can fail is an arc from
/// its entry to its exit. The source is vertex 0.
class Arcs {
public:
    struct Arc {
        std::uint32_t from = 0;
        std::uint32_t to = 0;
        std::uint32_t part = 0;
    };

    /// The first terminal must be node 0, as it is after a reduction.
    explicit Arcs(const Network& network);

    std::size_t vertices() const { return out_starts_.size() - 1; }
    std::size_t parts() const { return failures_.size(); }
    const std::vector<double>& failures() const { return failures_; }
    /// The terminals other than the source.
    const std::vector<std::uint32_t>& targets() const { return targets_; }
    /// In the order of their tails.
    const std::vector<Arc>& all() const { return out_; }
    std::span<const Arc> leaving(std::size_t vertex) const {
        return std::span(out_).subspan(out_starts_[vertex], out_starts_[vertex + 1] - out_starts_[vertex]);
    }

    double log_probability(const Cut& cut) const;

    /// The lanes in which the source reaches each vertex, given those in which each part is down.
    /// Returns the lanes in which the network has failed.
    Lanes reach(std::span<const Lanes> down, std::vector<Lanes>& reached) const;
    /// Extends the marks to all vertices that reach a marked one.
    void reach_backwards(std::span<const Lanes> down, std::vector<Lanes>& marked) const;

private:
    std::vector<double> failures_;
    std::vector<std::uint32_t> targets_;
    std::vector<Arc> out_;
    std::vector<std::uint32_t> out_starts_;
    /// Reversed, with the vertices numbered backwards.
    std::vector<Arc> in_;
    std::vector<std::uint32_t> in_starts_;
};

}  // namespace rarely::models
