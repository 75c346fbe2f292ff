#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "rarely/block.hpp"

namespace rarely::models {

/// The length of the shortest or longest route, for a block of link lengths at once (Bellman and Ford's relaxation).
struct Route {
    struct Arc {
        std::size_t from = 0;
        std::size_t to = 0;
        std::size_t link = 0;
    };

    std::size_t nodes = 0;
    std::size_t source = 0;
    std::size_t target = 0;
    bool longest = false;
    /// With `acyclic` the arcs are in topological order, and one sweep settles every distance.
    bool acyclic = false;
    std::vector<Arc> arcs = {};

    /// The points that are worked on at once, for the sake of the cache.
    static constexpr std::size_t width = 64;

    /// Each node's distances from the source, at `count` points from `first` on. Longest distances are negated.
    /// Throws ModelError when a cycle has a negative length.
    std::vector<double> distances(const Block& lengths, std::size_t first, std::size_t count) const;
    void measure(const Block& lengths, std::span<double> out) const;
};

}  // namespace rarely::models
