#pragma once

#include <optional>
#include <vector>

#include "static/explore/explore.hpp"
#include "static/fit/fit.hpp"
#include "static/space/part.hpp"

namespace rarely {

/// The search for every failure region of one event: fit a proposal to the failures so far, explore again for what it
/// misses, and take that in. It treats the event as a black box.
class EventSearch {
public:
    /// `routes` are the first exploration of the part. Beside the other parts, it matters only at exp(`log_matters`)
    /// or more.
    EventSearch(const Space& whole, Part part, std::vector<SubsetRun> routes, const SubsetPlan& plan,
                double log_matters, const EstimateOptions& options, Run& run);

    /// Fits and mends until the audit has no objection, or the budget allows no more. Returns false when no proposal
    /// would do. It may throw Stopped.
    bool refine();

    const Part& part() const { return part_; }
    /// There is none if no failure has been found.
    const std::optional<Fit>& fit() const { return fit_; }
    /// The latest exploration, which the fit has not seen.
    const std::vector<SubsetRun>& routes() const { return routes_; }
    const std::vector<DesignPoint>& design_points() const { return evidence_.design_points; }
    int repairs() const { return std::max(fits_ - 1, 0); }

private:
    double target_error() const;
    /// How many times the target error this part can afford, for being small.
    double slack() const;
    double log_negligible() const;
    void take_in_routes();
    bool is_hopeless() const;
    bool audit_objects() const;

    const Space& whole_;
    Part part_;
    std::vector<SubsetRun> routes_;
    SubsetPlan plan_;
    double log_matters_;
    const EstimateOptions& options_;
    Run& run_;
    Evidence evidence_;
    /// The effective points in the evidence, each counted by its route's standing.
    double evidence_worth_ = 0;
    /// The relative variance that subset simulation has, for each evaluation.
    double splitting_variance_ = 0;
    std::optional<Fit> fit_;
    int fits_ = 0;
    int hopeless_fits_ = 0;
};

}  // namespace rarely
