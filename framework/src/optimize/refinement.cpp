#include "optimize/refinement.hpp"

#include <algorithm>
#include <numeric>

namespace rarely {
namespace {

using Kind = searches::Separable::Kind;

/// A line has this many points, and its best few dips are each narrowed so many times, by a factor of four.
constexpr std::size_t line_points = 128;
constexpr std::size_t narrowed_dips = 3;
constexpr int narrowings = 3;
constexpr std::size_t most_lines = 200;
constexpr int most_rounds = 50;
/// Two whole numbers are searched together if they have at most this many pairs of values, and all such pairs that
/// many.
constexpr double most_in_a_pair = 4096;
constexpr double most_in_all_pairs = 20'000;
/// The neighbours whose reals are settled, the best first.
constexpr std::size_t most_settled = 16;
constexpr std::size_t most_settled_reals = 30;
constexpr double neighbour_step = 0.1;
constexpr double line_step = 0.005;
/// A gain counts if it is this many times rounding.
constexpr double clear_gain = 1e4;

}  // namespace

Refinement::Refinement(Descent& descent) : descent_(descent), axes_(searches::axes_of(*descent.problem.search)) {
    for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
        if (axes_[axis].kind == Kind::real) reals_.push_back(axis);
    }
}

std::vector<Candidate> Refinement::evaluate(std::vector<Point> points) {
    points.resize(descent_.affordable(points.size()));
    std::vector<Candidate> sample = descent_.judge.evaluate(points);
    for (const Candidate& candidate : sample) {
        if (better(candidate, descent_.best)) descent_.best = candidate;
    }
    return sample;
}

bool Refinement::adopt(const Candidate& found, Candidate& candidate, double slack) {
    const bool is_better = descent_.clearly_better(found, candidate, slack);
    if (is_better) candidate = found;
    return is_better;
}

bool Refinement::move_to_neighbours(Candidate& candidate) {
    std::vector<Point> near = descent_.problem.search->neighbours(candidate.point);
    return !near.empty() && adopt(std::ranges::min(evaluate(std::move(near)), better), candidate);
}

bool Refinement::search_along(std::size_t axis, Candidate& candidate) {
    const searches::Coordinate& range = axes_[axis].range;
    const bool is_whole = axes_[axis].kind == Kind::whole;
    if (axes_[axis].kind == Kind::tied || !std::isfinite(range.max - range.min) || range.max == range.min) return false;
    const auto line = [&](double first, double step, std::size_t count) {
        std::vector<Point> points(count, candidate.point);
        for (std::size_t i = 0; i < count; ++i) {
            const double value = first + static_cast<double>(i) * step;
            points[i][axis] = std::clamp(is_whole ? std::round(value) : value, range.min, range.max);
        }
        return evaluate(std::move(points));
    };
    const double step = std::max((range.max - range.min) / line_points, is_whole ? 1.0 : 0.0);
    const double first = is_whole ? range.min : range.min + step * descent_.run.stream().uniform();
    const std::vector<Candidate> sample = line(first, step, 1 + static_cast<std::size_t>((range.max - first) / step));
    std::vector<Candidate> dips;
    for (std::size_t i = 0; i < sample.size(); ++i) {
        if ((i == 0 || !better(sample[i - 1], sample[i])) &&
            (i + 1 == sample.size() || !better(sample[i + 1], sample[i])))
            dips.push_back(sample[i]);
    }
    std::ranges::stable_sort(dips, better);
    dips.resize(std::min(dips.size(), narrowed_dips));
    for (Candidate& dip : dips) {
        double own = step;
        for (int round = 0; round < narrowings && (!is_whole || own > 1); ++round) {
            own /= 4;
            dip = std::min(dip, std::ranges::min(line(dip.point[axis] - 3 * own, own, 7), better), better);
        }
    }
    return adopt(std::ranges::min(dips, better), candidate, clear_gain);
}

bool Refinement::search_pairs(Candidate& candidate) {
    const auto values = [&](std::size_t axis) {
        return axes_[axis].kind == Kind::whole ? axes_[axis].range.max - axes_[axis].range.min + 1 : HUGE_VAL;
    };
    std::vector<Point> points;
    for (std::size_t one = 0; one < std::min(axes_.size(), most_lines); ++one) {
        for (std::size_t other = 0; other < one; ++other) {
            const double count = values(one) * values(other);
            if (count > most_in_a_pair || count + static_cast<double>(points.size()) > most_in_all_pairs) continue;
            for (std::size_t k = 0; k < static_cast<std::size_t>(count); ++k) {
                Point& point = points.emplace_back(candidate.point);
                point[one] = axes_[one].range.min + std::fmod(static_cast<double>(k), values(one));
                point[other] = axes_[other].range.min + std::floor(static_cast<double>(k) / values(one));
            }
        }
    }
    return !points.empty() && adopt(std::ranges::min(evaluate(std::move(points)), better), candidate);
}

Candidate Refinement::settle_reals(Candidate start, double share) {
    std::vector<searches::Coordinate> around;
    for (const std::size_t axis : reals_) {
        searches::Coordinate& own = around.emplace_back(axes_[axis].range);
        own.mean = start.point[axis];
        own.sd *= share;
    }
    const auto family = searches::adaptive_normal(std::move(around), false);
    const std::size_t count = usual_population(reals_.size());
    Stream stream = descent_.run.stream();
    Point reals(reals_.size());
    Candidate level;
    for (std::size_t idle = 0; idle < patience_for(reals_.size(), count) && !family->degenerate();) {
        std::vector<Point> points(count, start.point);
        for (Point& point : points) {
            family->draw(stream, reals);
            for (std::size_t i = 0; i < reals.size(); ++i) point[reals_[i]] = reals[i];
        }
        std::vector<Candidate> sample = evaluate(std::move(points));
        std::ranges::stable_sort(sample, better);
        const std::vector<double> weights = rank_weights(sample.size());
        std::vector<Point> elite(weights.size(), reals);
        for (std::size_t k = 0; k < elite.size(); ++k) {
            for (std::size_t i = 0; i < reals.size(); ++i) elite[k][i] = sample[k].point[reals_[i]];
        }
        family->update(std::vector<std::span<const double>>(elite.begin(), elite.end()), weights, 1);
        const bool gained = adopt(sample[0], start);
        idle = adopt(sample[weights.size() - 1], level, clear_gain) || gained ? 0 : idle + 1;
    }
    return start;
}

bool Refinement::move_with_reals(Candidate& candidate) {
    Point others = candidate.point;
    for (const std::size_t axis : reals_) others[axis] = 0;
    std::vector<Point> near = descent_.problem.search->neighbours(candidate.point);
    if (reals_.empty() || reals_.size() > most_settled_reals || near.empty() || !settled_.insert(others).second)
        return false;
    std::vector<Candidate> sample = evaluate(std::move(near));
    // Those that are better but break a constraint are the likeliest to gain from other reals.
    std::ranges::stable_sort(sample, {}, &Candidate::cost);
    sample.resize(std::min(sample.size(), most_settled));
    return std::ranges::any_of(sample, [&](const Candidate& next) {
        return adopt(settle_reals(next, neighbour_step), candidate, clear_gain);
    });
}

void Refinement::refine(Candidate& candidate) {
    for (int round = 0; round < most_rounds; ++round) {
        while (move_to_neighbours(candidate)) continue;
        bool moved = false;
        for (std::size_t axis = 0; axis < std::min(axes_.size(), most_lines); ++axis)
            moved = search_along(axis, candidate) || moved;
        if (moved && !reals_.empty()) candidate = settle_reals(candidate, line_step);
        if (!moved && !search_pairs(candidate) && !move_with_reals(candidate)) return;
    }
}

}  // namespace rarely
