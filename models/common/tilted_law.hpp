#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "common/alias_table.hpp"
#include "rarely/distribution.hpp"

namespace rarely::models {

/// Any law, cut into cells so that it can be tilted: its atoms, or narrow ranges of its normal score.
class CellLaw {
public:
    /// Values count up to `cap` in the exponent of a tilt.
    CellLaw(const Law& law, double cell_width, double cap);

    struct Moments {
        /// log E exp(theta X), and the tilted mean.
        double cumulant = 0;
        double mean = 0;
        /// The tilted probability at the cap, or at the end of the range of scores.
        double clipped = 0;
    };
    Moments moments(double theta) const;

private:
    friend class TiltedLaw;

    std::vector<double> tilted(double theta, double& cumulant) const;

    const Law& law_;
    double width_;
    double cap_;
    std::vector<double> scores_;
    std::vector<double> values_;
    std::vector<double> log_masses_;
};

/// Draws cells by their tilted probabilities. The likelihood ratio is exact, so the cells cost variance but no bias.
class TiltedLaw {
public:
    TiltedLaw(const CellLaw& cells, double theta);

    /// Fills `values`, and adds log(nominal density / tilted density) to `log_ratios`.
    void draw(Stream& stream, std::span<double> values, std::span<double> log_ratios) const;

private:
    const CellLaw& cells_;
    std::size_t first_ = 0;
    std::vector<double> log_chances_;
    AliasTable table_;
};

}  // namespace rarely::models
