#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include "rarely/optimize.hpp"

namespace rarely {

struct Candidate {
    Point point;
    /// The objective, with its sign turned when it is to be maximised.
    double cost = HUGE_VAL;
    double violation = HUGE_VAL;
};

/// Deb's rule: less violation first, and then less cost.
inline bool better(const Candidate& a, const Candidate& b) {
    return a.violation != b.violation ? a.violation < b.violation : a.cost < b.cost;
}

/// The mean of `count` observations at each point, all on the same random numbers.
std::vector<double> observe(const Problem& problem, std::span<const Point> points, std::size_t count,
                            const Stream& stream, const Run& run);

/// Draws and evaluates candidates on a run's threads and ranks.
class Judge {
public:
    Judge(const Problem& problem, const OptimizeOptions& options, Run& run)
        : problem_(problem), options_(options), run_(run) {}

    bool noisy() const { return problem_.noisy_objective || problem_.noisy_objectives; }
    /// The objective of a cost, or the cost of an objective.
    double turned(double value) const { return problem_.maximize ? -value : value; }
    /// The most candidates that may be held at once.
    std::size_t max_count() const { return std::max<std::size_t>(10'000'000 / (problem_.search->size() + 8), 2); }

    /// Under noise, all candidates until the next call share one fresh sample of this many observations. With several
    /// samples, `evaluate` gives all its points on the first, then all on the second, and so on.
    void renew_noise(std::size_t observations, std::size_t samples = 1);
    std::vector<Candidate> draw(const SearchFamily& family, std::size_t count, bool improve);
    std::vector<Candidate> evaluate(const std::vector<Point>& points);
    /// One candidate whatever the budget, so that a run always has an answer.
    Candidate any();

private:
    using Fill = std::function<void(std::size_t index, Stream& stream, std::span<double> point)>;

    std::vector<Candidate> make(std::size_t count, const Fill& fill, bool with_costs);
    std::size_t per_task(std::size_t count, bool with_costs) const;
    std::vector<double> objectives(const std::vector<Point>& points, const Stream& noise) const;
    Candidate assess(Point point, double value) const;
    double violation(std::span<const double> point) const;

    const Problem& problem_;
    const OptimizeOptions& options_;
    Run& run_;
    std::size_t observations_ = 1;
    std::vector<Stream> noises_{Stream(0)};
};

}  // namespace rarely
