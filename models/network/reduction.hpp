#pragma once

#include <cstddef>
#include <vector>

#include "monotone/structure.hpp"
#include "network/network.hpp"

namespace rarely::models {

/// A smaller network that fails exactly as often: without the links that cannot matter, and with links in series and
/// in parallel merged. It is for plain reach without risks, and the terminals must be connected when every part that
/// can work does.
class Reduction {
public:
    explicit Reduction(const Network& original);

    const Network& network() const { return reduced_; }
    /// Given the gain from making each reduced part perfect, returns each original part's.
    std::vector<double> spread(const std::vector<double>& gains) const;
    /// The likeliest cuts of original parts that these reduced cuts stand for.
    std::vector<Cut> expand(const std::vector<Cut>& cuts, std::size_t count) const;

private:
    class Merger;

    /// The original parts come first, then the ways back of two-way links among one-way ones, whose `first` is their
    /// link, and then each merger of two earlier units.
    struct Unit {
        double failure = 0;
        std::size_t first = 0;
        std::size_t second = 0;
        bool parallel = false;
    };

    std::size_t originals_;
    std::size_t unmerged_ = 0;
    std::vector<Unit> units_;
    Network reduced_;
    std::vector<std::size_t> unit_of_part_;
};

}  // namespace rarely::models
