#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "process/plain.hpp"

namespace rarely {

/// What a long plain path shows of a process that goes on for ever.
struct SteadyState {
    /// Typical states.
    std::vector<ProcessState> states;
    /// The moves after which the slowest feature has forgotten its past: its integrated autocorrelation time.
    double memory = 1;
    double whole_per_move = 0;
    /// The mean amount of a move that adds to the whole at all.
    double whole_step = 0;
    /// Whether the parts arise so often that plain simulation does well.
    bool common = false;
};

/// Where paths begin and end. For a long-run share they are excursions: each begins in a state at home, and ends when
/// it is next at home. The parts of the excursions from all visits to home add up to those of the whole path (Kac).
struct Course {
    const ProcessModel& model;
    std::vector<ProcessState> starts;
    /// The score from which the levels climb.
    double base = 0;
    /// A score up to this is at home.
    double home = -HUGE_VAL;
    /// The answer is this times the mean value of a path.
    double starts_per_whole = 1;
    std::optional<SteadyState> steady = {};
};

/// Nothing, for a long-run share whose process shows no steady state.
std::optional<Course> plan_course(const ProcessModel& model, Run& run);

double median(std::vector<double> values);

}  // namespace rarely
