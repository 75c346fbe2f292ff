#pragma once

#include <functional>

#include "rarely/sampler.hpp"

namespace rarely {

/// A final stage, made or planned.
struct Precision {
    double log_estimate = 0;
    double relative_error = 0;
    double samples = 0;
};

/// Whether an audit doubts the stage as it is now, but would not at the largest size that it may grow to.
using Objection = std::function<bool(const Precision& now, const Precision& at_most)>;

/// Why a run was stopped, and what to do about it unless the user did it.
std::string with_advice(const std::string& stop);

/// Past its target, the stage goes on sampling while its own weights or the objection leave the verdict in doubt.
FinalStage run_final_stage(const Sampler& sampler, const Objection& objection, const EstimateOptions& options,
                           Run& run);

}  // namespace rarely
