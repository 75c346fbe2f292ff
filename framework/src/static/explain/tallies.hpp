#pragma once

#include <span>

#include "static/space/space.hpp"

namespace rarely {

/// What the points of a workspace are.
enum class Drawn {
    normal_scores,
    /// Independent, but in the inputs' own terms.
    inputs,
    /// The last particles of one splitting run, in normal scores. They count as one sample, and have not been scored.
    repetition,
};

/// The sums over a final stage's points from which the tables are made, and their places among its tallies.
class Tallies {
public:
    /// Each is weighted by the size of a point's value.
    struct OfRow {
        double input = 0;
        double score = 0;
        double square = 0;
    };

    /// Over the points at which the mode fails.
    struct OfMode {
        double weight = 0;
        double squared_weight = 0;
        double value = 0;
    };

    explicit Tallies(const Space& space);

    std::size_t size() const;
    bool has_modes() const { return modes_ > 0; }
    /// `weights` are the likelihood ratios, and `values` the same times the indicator or the output.
    void add(Workspace& work, Drawn drawn, std::span<const double> weights, std::span<const double> values,
             std::span<double> tallies) const;

    static double samples(std::span<const double> tallies) { return tallies[0]; }
    static double total(std::span<const double> tallies) { return tallies[1]; }
    /// Of a slow model, whose margin is infinite where its simulator gives no answer.
    static double infinite(std::span<const double> tallies) { return tallies[2]; }
    static OfRow of_row(std::span<const double> tallies, std::size_t row);
    OfMode of_mode(std::span<const double> tallies, std::size_t mode) const;

private:
    void add_modes(Workspace& work, const Matrix& inputs, Drawn drawn, std::span<const double> weights,
                   std::span<const double> sizes, std::span<double> tallies) const;

    const Space& space_;
    std::size_t modes_;
};

}  // namespace rarely
