#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "numeric/rows.hpp"
#include "rarely/stream.hpp"
#include "static/histogram.hpp"
#include "static/space.hpp"

namespace rarely {

/// A unit vector over the continuous rows.
using Direction = std::vector<Coefficient>;

/// New probabilities for one discrete row.
struct Tilt {
    std::size_t row = 0;
    std::vector<double> steps;
    std::vector<double> log_ratios;
};

/// One law on a component's frame.
struct Variant {
    double share = 1;
    /// One for each direction of the frame.
    std::vector<rows::TwoPiece> laws = {};
    /// The standard deviation in all continuous directions outside the frame.
    double rest = 1;
    std::vector<Tilt> tilts = {};
    /// For rows that are outside the frame, with a `rest` of 1.
    std::vector<std::shared_ptr<const Histogram>> histograms = {};
};

/// The proposal for one failure region: a few orthogonal directions that matter, and laws along them. The variants run
/// from a sharp fit to a broad one that bounds its weights.
struct Component {
    std::vector<Direction> frame = {};
    std::vector<Variant> variants = {Variant{}};
};

/// A proposal in normal scores. The shares of all variants of all components sum to 1.
class Mixture {
public:
    /// The inputs' own law.
    explicit Mixture(const Space& space) : space_(&space), components_(1) {}
    Mixture(const Space& space, std::vector<Component> components)
        : space_(&space), components_(std::move(components)) {}

    std::size_t size() const { return components_.size(); }
    /// Gives `share` of the weight to another mixture.
    void blend(const Mixture& other, double share);

    /// Draws independent points into the workspace.
    void draw(std::size_t count, Stream& stream, Workspace& work) const;
    /// exp(log_scale) * proposal density / nominal density. With the answer as the scale it is near 1 where it matters.
    void density_ratio(const Matrix& points, double log_scale, Matrix& spare, std::span<double> out) const;

private:
    const Space* space_;
    std::vector<Component> components_;
};

}  // namespace rarely
