#pragma once

#include <optional>
#include <vector>

#include "monotone/structure.hpp"
#include "rarely/estimate_options.hpp"
#include "rarely/result.hpp"
#include "system/system.hpp"

namespace rarely::models {

struct SystemAnalysis {
    /// Components, each as often as it has copies in the cut.
    struct CutSet {
        Cut components;
        /// Of one choice of the copies. It is absent where timing matters too.
        std::optional<double> probability = {};
    };

    Result result;
    /// For one copy of each component: by how many percent failures grow when its rate or probability grows by one.
    /// These three are empty where they are not known.
    std::vector<double> importances = {};
    /// The unreliability at evenly spaced times, the last at the end of the mission.
    std::vector<double> curve = {};
    std::vector<CutSet> cuts = {};
    bool importances_are_sampled = result.diagnostics.has_value();
};

inline constexpr std::size_t reported_cut_sets = 30;

/// Exactly, or within bounds that meet the target. Absent where the system is too large or its times do not allow it.
std::optional<SystemAnalysis> solve_system(const System& system, const EstimateOptions& options, Run& run);

/// What a small chain makes of the likeliest ways to fail: the answer is at least this, or a mean time at most this.
std::optional<double> likeliest_failures(const System& system, Run& run);

/// Whether the system is a plain tree of independent components.
bool is_static(const System& system);
SystemAnalysis sample_static_system(const System& system, const EstimateOptions& options, Run& run);
SystemAnalysis sample_dynamic_system(const System& system, const EstimateOptions& options, Run& run);

}  // namespace rarely::models
