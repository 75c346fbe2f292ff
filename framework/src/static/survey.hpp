#pragma once

#include <optional>
#include <vector>

#include "rarely/sampler.hpp"
#include "static/learning.hpp"
#include "static/routes.hpp"

namespace rarely {

/// The search for every failure region that matters: explore, fit a proposal, explore again for what it misses, and
/// take that in. `auto` samples from the proposal. The other methods are audited by its regions.
class Survey {
public:
    /// Makes the first exploration. It and `advance` may throw Stopped.
    Survey(const Space& space, const EstimateOptions& options, Run& run);

    bool reached() const { return reached_; }
    /// The latest exploration.
    const std::vector<Ascent>& ascents() const { return ascents_; }

    /// Fits and mends until the audit has no objection, or the budget allows no more. Returns false when no proposal
    /// would do.
    bool advance();

    /// These describe the latest proposal, once `advance` has been called.
    const Learnt& learnt() const { return *learnt_; }
    const std::vector<Witnesses>& witnesses() const { return witnesses_; }
    int repairs() const { return attempts_ - 1; }
    /// The tail of the weights can be judged only on a sample that is large beside their variance.
    std::size_t min_samples() const;
    /// Failures of equal weight, from all the regions.
    Ascent failures() const;

    const Cloud& anchors() const { return anchors_; }
    const std::vector<Level>& levels() const { return levels_; }
    double log_estimate() const { return log_estimate_; }

private:
    double target_error() const;
    void take_anchors();
    void explore_for_more();
    bool audit_objects();

    const Space& space_;
    const EstimateOptions& options_;
    Run& run_;
    AscentPlan plan_;
    std::vector<Ascent> ascents_;
    bool reached_ = false;
    /// The failure points of all explorations so far, to which every proposal is fitted.
    Cloud anchors_;
    double anchor_worth_ = 0;
    double log_estimate_ = -HUGE_VAL;
    /// The relative variance that splitting has, for each evaluation.
    double splitting_variance_ = 0;
    std::vector<Level> levels_;
    std::optional<Learnt> learnt_;
    std::vector<Witnesses> witnesses_;
    int attempts_ = 0;
    int setbacks_ = 0;
};

}  // namespace rarely
