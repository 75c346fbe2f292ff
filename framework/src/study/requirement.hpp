#pragma once

#include "rarely/result.hpp"
#include "rarely/scenario.hpp"

/// The `report` section of a scenario.
namespace rarely {

/// Reads `time_unit`.
void read_time_unit(const Node& section, Scenario& scenario);

/// What the answer must be.
struct Requirement {
    double limit = 0;
    bool is_upper = true;
};
/// Reads `at_most` or `at_least`.
std::optional<Requirement> read_requirement(const Node& section);

/// Adds the facts "requirement", a sentence, and "requirement_met": yes, no or undecided.
void compare(const Requirement& requirement, Result& result);

}  // namespace rarely
