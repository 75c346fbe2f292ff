#pragma once

#include <algorithm>
#include <cmath>

#include "rarely/error.hpp"
#include "rarely/sampler.hpp"

namespace rarely::models {

/// Calls `solve` with the options. A result of `ce` or `splitting` is then held against that of `auto`, which knows the
/// model's structure and so finds what a general method has missed.
template <class Solve>
Result audited_by_auto(const Solve& solve, const EstimateOptions& options) {
    Result result = solve(options);
    if (options.method == "auto" || options.method == "crude" || !result.trusted || !result.diagnostics) return result;
    EstimateOptions automatic = options;
    automatic.method = "auto";
    automatic.samples.reset();
    automatic.relative_error = std::max(options.relative_error, result.std_error / *result.estimate);
    try {
        const Result rival = solve(automatic);
        if (rival.trusted && rival.estimate > 0.0)
            audit(result, {"method: auto", {}, std::log(*rival.estimate), rival.std_error / *rival.estimate},
                  "Use method: auto.");
        if (rival.trusted) return result;
    } catch (const Stopped& stop) {
        result.stop_reason = stop.what();
    }
    result.doubt("The audit by method: auto came to no answer. Allow a larger budget.");
    return result;
}

}  // namespace rarely::models
