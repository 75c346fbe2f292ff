#pragma once

#include <string>
#include <vector>

#include "optimize/judge.hpp"

namespace rarely {

/// The state that the iterations of all methods share: the best so far, the penalty, and the record.
class Descent {
public:
    Descent(const Problem& posed, const OptimizeOptions& chosen, Run& on)
        : problem(posed), options(chosen), run(on), judge(problem, options, run) {}

    /// Sorts a sample, the best first, and notes its best.
    void rank(std::vector<Candidate>& sample);
    /// Weights of the best of a ranked sample, as the options ask.
    std::vector<double> weights(const std::vector<Candidate>& sample, std::size_t elite) const;
    /// Fits the family to the best of a ranked sample, and records the iteration.
    void learn(SearchFamily& family, const std::vector<Candidate>& sample, std::span<const double> of_best,
               std::size_t elite, double smoothing);

    /// Whether two costs are the same but for rounding, times `slack`.
    bool same(const Candidate& a, const Candidate& b, double slack = 1) const;
    bool clearly_better(const Candidate& a, const Candidate& b, double slack = 1) const {
        return better(a, b) && !same(a, b, slack);
    }
    /// `wanted`, or as many as the budget and the memory allow. Throws Stopped at none.
    std::size_t affordable(std::size_t wanted) const;

    const Problem& problem;
    const OptimizeOptions& options;
    Run& run;
    Judge judge;
    /// Under noise, the best of the latest iteration.
    Candidate best;
    /// Under noise, the points among which the final race decides.
    std::vector<Point> finalists;
    std::vector<Level> levels;
    /// The first numbers of each iteration's best point.
    std::vector<Point> path;

private:
    double merit(const Candidate& candidate) const {
        return candidate.cost + (candidate.violation > 0 ? penalty_ * candidate.violation : 0);
    }
    bool penalises() const { return options.constraints == OptimizeOptions::Constraints::penalty; }

    /// The spread of the first sample's costs: the scale on which a difference is negligible.
    double spread_ = -1;
    double penalty_ = 0;
};

/// What `auto` draws at first in each iteration, and for how many iterations it waits for a gain (Hansen's rules).
inline std::size_t usual_population(std::size_t size) { return static_cast<std::size_t>(2 * (4 + 3 * std::log(size))); }
inline std::size_t patience_for(std::size_t size, std::size_t samples) { return 15 + 60 * size / samples; }
/// For the best quarter of a ranked sample. They sum to 1.
std::vector<double> rank_weights(std::size_t samples);

struct Ending {
    std::string reason;
    bool reliable = true;
};

/// The three methods. Each may throw Stopped.
Ending search_by_textbook(Descent& descent);
Ending search_fully_adaptively(Descent& descent);
Ending search_automatically(Descent& descent);

/// Under noise: picks the best of the finalists and their neighbours on common random numbers. When the budget ends, it
/// keeps the leader.
std::vector<Optimum::Rival> race(Descent& descent);

}  // namespace rarely
