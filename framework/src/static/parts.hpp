#pragma once

#include <deque>
#include <vector>

#include "static/event_search.hpp"
#include "static/findings.hpp"

namespace rarely {

/// The parts of an event that have been searched, and the one proposal that pools theirs.
class Parts {
public:
    /// The planes are the modes that are half-spaces, which need no search.
    Parts(const Space& whole, std::vector<DesignPoint> planes, const EstimateOptions& options, Run& run);

    /// Searches one more part from its first exploration.
    void add(Part part, std::vector<SubsetRun> routes, const SubsetPlan& plan, double log_matters);
    /// Has every search fit its proposal anew.
    void refine();

    const std::vector<DesignPoint>& planes() const { return planes_; }
    const std::deque<EventSearch>& searches() const { return searches_; }
    /// False once a search has found that no proposal would do.
    bool hopeful() const { return hopeful_; }
    /// Of the likeliest part, which the answer is at least. It is -inf while no failure is known.
    double log_largest() const;

    /// Whether the pool already serves the failures that these routes found in a part.
    bool cover(const Part& part, const std::vector<SubsetRun>& routes) const;
    /// Tries the pool, and holds it against each search's latest routes. Some failure must be known.
    Findings findings() const;

private:
    std::vector<Ingredient> ingredients() const;
    Fit pooled_fit() const;
    Witnesses witnesses(const Part& part, const SubsetRun& route, const Fit& pool) const;

    const Space& whole_;
    const EstimateOptions& options_;
    Run& run_;
    std::vector<DesignPoint> planes_;
    std::deque<EventSearch> searches_;
    bool hopeful_ = true;
};

}  // namespace rarely
