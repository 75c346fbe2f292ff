#include <algorithm>
#include <set>

#include "numeric/rows.hpp"
#include "optimize/descent.hpp"
#include "rarely/error.hpp"

namespace rarely {
namespace {

constexpr std::size_t batches_per_round = 6;
constexpr std::size_t first_observations = 32;
constexpr std::size_t last_observations = 1024;
constexpr std::size_t max_rivals = 8;
constexpr int max_heats = 4;

struct Runner {
    Point point;
    /// One for each batch; all runners' batches are on the same random numbers.
    std::vector<double> costs = {};
};

/// How far a runner is behind the leader, from their paired batches. A batch's weight is its count of observations.
Optimum::Rival compare(const Runner& runner, const Runner& leader, const std::vector<double>& weights) {
    std::vector<double> gaps(weights.size());
    rows::combine(1, runner.costs, -1, leader.costs, gaps);
    const double total = rows::sum(weights);
    const double mean = rows::dot(gaps, weights) / total;
    rows::affine(gaps, 1, -mean, gaps);
    return {runner.point, mean,
            std::sqrt(rows::moments(gaps, weights).second / total / static_cast<double>(gaps.size() - 1))};
}

/// Successive halving, which also drops whoever is clearly behind. Returns the last runners, the best first.
std::vector<Optimum::Rival> heat(Descent& descent, const std::set<Point>& entrants) {
    std::vector<Runner> runners;
    for (const Point& point : entrants) {
        if (!descent.problem.violation || descent.problem.violation(point) <= 0) runners.push_back({point});
    }
    std::vector<double> weights;
    std::vector<Optimum::Rival> standing;
    for (std::size_t observations = first_observations; observations <= last_observations && runners.size() > 1;
         observations *= 2) {
        std::vector<Point> points;
        points.reserve(runners.size());
        for (const Runner& runner : runners) points.push_back(runner.point);
        descent.judge.renew_noise(observations, batches_per_round);
        const std::vector<Candidate> valued = descent.judge.evaluate(points);
        for (std::size_t i = 0; i < valued.size(); ++i)
            runners[i % runners.size()].costs.push_back(std::clamp(valued[i].cost, -1e150, 1e150));
        weights.insert(weights.end(), batches_per_round, static_cast<double>(observations));
        const std::size_t places = std::max(runners.size() / 3, max_rivals + 1);
        std::stable_sort(runners.begin(), runners.end(), [&](const Runner& a, const Runner& b) {
            return rows::dot(a.costs, weights) < rows::dot(b.costs, weights);
        });
        const Runner leader = runners[0];
        std::erase_if(runners, [&](const Runner& runner) {
            const Optimum::Rival gap = compare(runner, leader, weights);
            return gap.shortfall > 4 * gap.std_error;
        });
        runners.resize(std::min(runners.size(), places));
        descent.best = {leader.point, rows::dot(leader.costs, weights) / rows::sum(weights), 0};
        descent.run.report({.phase = "race", .estimate = descent.judge.turned(descent.best.cost)});
        standing.clear();
        for (const Runner& runner : runners) standing.push_back(compare(runner, leader, weights));
    }
    return standing;
}

}  // namespace

std::vector<Optimum::Rival> race(Descent& descent) {
    std::set<Point> entrants(descent.finalists.begin(), descent.finalists.end());
    std::vector<Optimum::Rival> standing;
    try {
        entrants.insert(descent.best.point);
        standing = heat(descent, entrants);
        for (int round = 0; round < max_heats; ++round) {
            const Point holder = descent.best.point;
            const std::vector<Point> near = descent.problem.search->neighbours(holder);
            if (near.empty()) break;
            entrants = {near.begin(), near.end()};
            entrants.insert(holder);
            for (const Optimum::Rival& rival : standing) entrants.insert(rival.point);
            standing = heat(descent, entrants);
            const auto holds = [&](const Optimum::Rival& rival) {
                return rival.point == holder && rival.shortfall <= 2 * rival.std_error;
            };
            if (std::any_of(standing.begin(), standing.end(), holds)) break;
        }
    } catch (const Stopped&) {
        return {};
    }
    std::erase_if(standing, [&](const Optimum::Rival& rival) {
        return rival.point == descent.best.point || rival.shortfall > 2 * rival.std_error;
    });
    standing.resize(std::min(standing.size(), max_rivals));
    return standing;
}

}  // namespace rarely
