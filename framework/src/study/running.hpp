#pragma once

#include "report/stored.hpp"
#include "study/study.hpp"

namespace rarely {

/// Runs one case of a study, given its number; or declines, which ends the study there.
using CaseRunner = std::function<std::optional<Result>(const StudyCase&, std::size_t number)>;

Stored run_study(const Study& study, const CaseRunner& run_case);

/// The case's result, with all that its run has spent.
Result run_case(const StudyCase& next, Run& run);

}  // namespace rarely
