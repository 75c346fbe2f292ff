#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "rarely/scenario.hpp"

namespace rarely {

/// A formula of named numbers, which it is given in the order of their names.
struct Formula {
    std::function<double(std::span<const double>)> at;
    /// One more than the last of the numbers that it reads.
    std::size_t reach = 0;
};

/// The language of formulas belongs to the models, which the framework does not know; the program lends it this.
struct FormulaLanguage {
    using Names = std::vector<std::string>;

    std::function<Formula(const Node& text, const Names& names)> value = {};
    /// For each comparison in a constraint, the share of its bound by which it is broken: 0 or less where it holds.
    std::function<std::vector<Formula>(const Node& text, const Names& names)> excesses = {};
};

}  // namespace rarely
