#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "numeric/matrix.hpp"
#include "rarely/stream.hpp"

namespace rarely {

/// Sobol's points, as standard normal scores. Any run of 2^m of them that starts at a multiple of that is evenly
/// spread.
class SobolRule {
public:
    static std::size_t most_dimensions();

    /// A fixed rule for this many points, which lie in the middles of their cells.
    SobolRule(std::size_t dimension, std::size_t count);
    /// Under a random digital shift, each point by itself is exactly standard normal.
    SobolRule shifted(Stream& stream) const;

    /// Points `first` to `first + count - 1`.
    void fill(std::size_t first, std::size_t count, Matrix& points) const;

private:
    /// Its direction numbers take longer to work out than to copy.
    struct Engine;

    std::shared_ptr<const Engine> engine_;
    std::vector<std::uint64_t> shifts_;
};

}  // namespace rarely
