#pragma once

#include "study/design/trials.hpp"

namespace rarely {

/// Searches for the best design, and then estimates afresh at it. `options` are the scenario's. Throws InputError if
/// the model refuses all of the designs that it is first read at.
Job design_job(DesignProblem problem, ModelAt model_at, const EstimateOptions& options);

}  // namespace rarely
