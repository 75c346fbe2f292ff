#pragma once

#include <vector>

#include "static/parts.hpp"

namespace rarely {

/// The search for all the ways in which a model fails. Its failure modes divide the event into parts. Each part is
/// searched as an event of its own, and their proposals are pooled. `auto` samples from that pool, and the other
/// methods are audited by its regions.
class Search {
public:
    /// Explores the whole event, and then searches each of its modes. It and `refine` may throw Stopped.
    Search(const Space& space, const EstimateOptions& options, Run& run);

    bool reached() const { return any_reached(routes_) || parts_.log_largest() > -HUGE_VAL; }
    /// The first exploration of the whole event.
    const std::vector<SubsetRun>& routes() const { return routes_; }

    /// Completes a proposal to which the audit has no objection; a later call fits it anew. Returns false when none
    /// would do.
    bool refine();
    const Findings& findings() const { return findings_; }
    /// Failures of equal weight from all the regions, as if one route had found them.
    SubsetRun failures() const;

private:
    /// The logarithm of what the answer is at least, as far as is known.
    double log_least() const;
    void keep_rough_expectation() const;
    void search_modes();
    ModeList search_together(ModeList modes, const std::vector<double>& units, std::size_t round);
    void search_apart(const ModeList& modes);
    void search_whole_event();
    void add(Part part, std::vector<SubsetRun> routes, const SubsetPlan& plan, std::size_t rivals);
    bool gather_findings();

    const Space& space_;
    const EstimateOptions& options_;
    Run& run_;
    SubsetPlan plan_;
    std::vector<SubsetRun> routes_;
    Parts parts_;
    bool searched_whole_ = false;
    Findings findings_;
};

}  // namespace rarely
