#pragma once

#include <cstddef>
#include <vector>

#include "network/network.hpp"

namespace rarely::models {

struct LikelyCut {
    Cut parts;
    double probability = 1;
};

/// A smaller network that fails exactly as often: without the links that cannot matter, and with links in series and
/// in parallel merged. The terminals must be connected when every part that can work does.
class Reduction {
public:
    explicit Reduction(const Network& original);

    const Network& network() const { return reduced_; }
    /// Given each reduced part's chance of being down in a failure, returns each original part's.
    std::vector<double> spread(const std::vector<double>& down_given_failure) const;
    /// The likeliest cuts of original parts that these reduced cuts stand for.
    std::vector<LikelyCut> expand(const std::vector<Cut>& cuts, std::size_t count) const;

private:
    class Merger;

    /// The original parts come first, and then each merger of two earlier units.
    struct Unit {
        double failure = 0;
        std::size_t first = 0;
        std::size_t second = 0;
        bool parallel = false;
    };

    std::size_t originals_;
    std::vector<Unit> units_;
    Network reduced_;
    std::vector<std::size_t> unit_of_part_;
};

}  // namespace rarely::models
