#pragma once

#include <span>
#include <vector>

#include "formula/expression.hpp"
#include "rarely/optimize.hpp"

namespace rarely::models {

/// The constraints of a function. Random points all but never meet an equality, so each point of the search stands for
/// the nearest that does.
class Constraints {
public:
    /// The first variables are the reals, with these ranges. `search` gives points at which to compare constraints.
    Constraints(std::vector<Limit> limits, std::vector<Range> reals, const SearchFamily& search);

    bool pins_values() const { return !pins_.empty(); }
    /// Moves the reals, within their ranges, as little as it takes to meet the equalities.
    Point settled(std::span<const double> point) const;
    /// By how much the settled point breaks the constraints.
    double violation(std::span<const double> point) const;

private:
    /// An equality, or two inequalities that leave only a sliver: the excess must lie between -width and 0.
    struct Pin {
        Limit limit;
        double width = 0;
    };

    /// How far a pin's excess is outside its range; 0 if rounding explains it.
    static double miss(const Pin& pin, std::span<const double> point, std::span<double> gradient);

    std::vector<Limit> others_;
    std::vector<Pin> pins_;
    std::vector<Range> reals_;
};

}  // namespace rarely::models
