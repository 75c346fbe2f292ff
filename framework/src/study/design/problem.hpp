#pragma once

#include <cmath>
#include <compare>
#include <optional>
#include <string>
#include <vector>

#include "study/formulas.hpp"

namespace rarely {

/// A position from 0 to 1 for each variable.
using Design = std::vector<double>;

struct DesignVariable {
    std::string name;
    /// The keys that it sets.
    std::vector<Node> keys = {};
    double min = 0;
    double max = 1;
    bool integer = false;
    /// In rising order; empty unless they are listed.
    std::vector<double> values = {};

    /// The distance between the positions of neighbouring values: 0 for a real, and above 1 if it has one value.
    double step() const;
    double snapped(double position) const;
    double value_at(double position) const;
    bool is_logarithmic() const;
};

/// Designs are ordered by how far they break the constraints, and then by their cost.
struct Merit {
    double violation = 0;
    double cost = 0;

    auto operator<=>(const Merit&) const = default;
};

/// The `design` section of a scenario.
struct DesignProblem {
    struct Constraint {
        std::string text;
        Formula excess;
    };

    std::vector<DesignVariable> variables;
    std::string objective_text = {};
    Formula objective = {};
    bool maximize = false;
    std::vector<Constraint> constraints = {};

    std::size_t size() const { return variables.size(); }
    bool uses_estimate(const Formula& formula) const { return formula.reach > size(); }
    Design snapped(Design design) const;
    /// What the formulas are given: the variables' values, and then the estimate.
    std::vector<double> arguments(const Design& design, double estimate) const;
    /// "w = 2.5, t = 3".
    std::string describe(const Design& design) const;

    /// The constraints must hold at both ends of a range of estimates. The cost is the objective at `estimate`, with
    /// its sign changed where it is maximised.
    Merit merit(const Design& design, double estimate, double low, double high) const;
    /// By the formulas that do not use the estimate.
    Merit merit_without_estimate(const Design& design) const;
    /// The estimate at which this constraint is just met, if it is positive.
    std::optional<double> target(const Constraint& constraint, const Design& design) const;
};

DesignProblem read_design_problem(const Node& section, const FormulaLanguage& language);

}  // namespace rarely
