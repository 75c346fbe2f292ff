#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "process/course.hpp"

namespace rarely {

/// Cuts the score and each feature into bands. The score's are even. A feature's are one step wide near its start,
/// where queues are empty and a tilt must change fastest (de Boer, Kroese and Rubinstein 2004), and then widen.
class Bands {
public:
    using Band = std::uint8_t;
    static constexpr std::size_t count = 65;

    /// A few plain paths show the size of each feature's steps.
    Bands(const Course& course, Run& run);

    /// The score comes first, and then the features.
    std::size_t axes() const { return 1 + origins_.size(); }
    /// The band of the start.
    static std::size_t middle(std::size_t axis) { return axis == 0 ? below_base : count / 2; }

    Band of_score(double score) const {
        return static_cast<Band>(std::clamp((score - base_) * score_scale_ + below_base + 0.5, 0.0, count - 1.0));
    }

    void locate(std::span<const double> state, double score, std::span<Band> bands) const {
        bands[0] = of_score(score);
        for (std::size_t i = 0; i < origins_.size(); ++i) {
            const double steps = (state[i] - origins_[i]) * scales_[i];
            const Band distance =
                distances_[static_cast<std::size_t>(std::min(most_steps - 1.0, std::abs(steps) + 0.5))];
            bands[1 + i] = static_cast<Band>(steps < 0 ? count / 2 - distance : count / 2 + distance);
        }
    }

private:
    static constexpr std::size_t below_base = 12;
    static constexpr std::size_t most_steps = 2048;

    double base_;
    double score_scale_;
    std::vector<double> origins_;
    std::vector<double> scales_;
    std::array<Band, most_steps> distances_{};
};

}  // namespace rarely
