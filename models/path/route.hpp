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

    /// Throws ModelError when a cycle has a negative length.
    void measure(const Block& lengths, std::span<double> out) const;
};

}  // namespace rarely::models
