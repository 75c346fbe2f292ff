#pragma once

#include "static/search.hpp"

/// The methods for static models. Each may throw Stopped before its final stage.
namespace rarely {

Result estimate_automatically(const Space& space, const EstimateOptions& options, Run& run);
/// What `auto` tries first, for a budget too small for its search. Absent where the budget is not small, or the model
/// does not suit it.
std::optional<Result> estimate_frugally(const Space& space, const EstimateOptions& options, Run& run);
Result estimate_textbook(const Space& space, const EstimateOptions& options, Run& run);
Result estimate_deterministically(const Space& space, const EstimateOptions& options, Run& run);
/// Absent unless the inputs are discrete, and have few states in all.
std::optional<Result> estimate_by_enumeration(const Space& space, const EstimateOptions& options, Run& run);
Result estimate_by_splitting(const Space& space, const EstimateOptions& options, Run& run);
Result estimate_crude(const Space& space, const EstimateOptions& options, Run& run);

/// Splitting, audited by the regions of a search that has been refined.
Result split_after(const Space& space, const Search& search, const EstimateOptions& options, Run& run);

/// The result of a search that never found the event: plain sampling, which at least bounds its probability.
Result report_dead_end(const Space& space, const std::vector<SubsetRun>& routes, const EstimateOptions& options,
                       Run& run);

}  // namespace rarely
