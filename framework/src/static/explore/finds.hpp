#pragma once

#include <string>

#include "static/explore/coverage.hpp"
#include "static/explore/subset_simulation.hpp"

namespace rarely {

/// Adds a failure that a probe found to its task's record, with the logarithm of the probability that it stands for.
/// The record's first number is its count of evaluations.
void record_find(Record& record, double log_mass, double score, std::span<const double> point);

/// The finds that the proposal covers badly, as a route. It counts as not reached if they are negligible. A point that
/// was found several times counts once.
SubsetRun route_of_finds(std::string name, const Space& space, const Coverage& known,
                         const std::vector<Record>& records, Run& run);

}  // namespace rarely
