#include <algorithm>
#include <cmath>

#include "numeric/normal.hpp"
#include "static/explain/explain.hpp"
#include "static/fit/design_mixture.hpp"

namespace rarely {
namespace {

constexpr std::size_t tasks = 4;
constexpr std::size_t points_for_each_task = 2048;
/// The curve may take this share of what is left of the budget.
constexpr double budget_share = 0.25;
constexpr std::size_t most_rays = 64;
/// With fewer points than this from the design points, so many failures are tried as rays. In more dimensions than
/// the last, a failure is mostly noise.
constexpr std::size_t enough_points = 5;
constexpr std::size_t sampled_rays = 24;
constexpr std::size_t most_sampled_dimension = 8;
/// Normal laws stand on each ray at about this spacing, from the origin to a little past the limit.
constexpr double spacing = 1.5;
constexpr double beyond = 0.7;
constexpr double final_share = 0.25;
constexpr std::size_t thresholds = 16;
/// A point is shown if four standard errors are within 25%.
constexpr double most_error = 0.055;

/// Some of the failures themselves, which show the shape of a region that its design point does not.
std::vector<DesignPoint> rays_through_failures(const Findings& found, Run& run) {
    std::vector<DesignPoint> rays;
    const WeightedSample failures = found.fit.failures(sampled_rays, run);
    for (std::size_t i = 0; i < failures.size(); ++i) {
        std::vector<double> inwards = failures.points().column(i);
        rows::affine(inwards, -1, 0, inwards);
        if (auto ray = tangent_design_point(rows::dot(inwards, inwards), inwards)) rays.push_back(std::move(*ray));
    }
    return rays;
}

/// Milder events lie between the origin and the event itself. Design points count by their probability, and sampled
/// rays equally.
SharedProposal ladder_of(const Findings& found, const std::vector<DesignPoint>& rays, bool are_sampled) {
    const double nearest = std::max(std::ranges::min(rays, {}, &DesignPoint::index).index, 0.5);
    const auto rungs = static_cast<int>(std::ceil((nearest + beyond) / spacing));
    std::vector<Ingredient> ladder{{final_share, found.fit.proposal}, {(1 - final_share) / rungs / 4, product_of({})}};
    for (int rung = 1; rung <= rungs; ++rung) {
        // A far rung's samples serve a narrower range of thresholds.
        const double share = (1 - final_share) * (rung + 1) / (rungs * (rungs + 3) / 2.0);
        std::vector<DesignPoint> points = rays;
        for (DesignPoint& point : points) {
            point.index *= (1 + beyond / nearest) * rung / rungs;
            if (are_sampled) ladder.push_back({share / static_cast<double>(rays.size()), shifted_normals({point})});
        }
        if (!are_sampled) ladder.push_back({share, shifted_normals(std::move(points))});
    }
    return mixture_of(std::move(ladder));
}

/// The scores, and then the weights over the answer.
Record draw_scores(const Space& space, const Proposal& proposal, double log_scale, Stream& stream) {
    Record record(2 * points_for_each_task);
    const Lease work;
    for (std::size_t first = 0; first < points_for_each_task; first += space.chunk()) {
        work->points.reshape(space.dimension(), space.chunk());
        proposal.draw(stream, work->points);
        space.evaluate(work->points, *work, Space::OnNan::keep);
        std::ranges::copy(work->scores, record.begin() + static_cast<std::ptrdiff_t>(first));
        const auto weights = std::span(record).subspan(points_for_each_task + first, space.chunk());
        proposal.add_density_ratio(work->points, log_scale, weights);
        for (double& weight : weights) weight = 1 / weight;
    }
    return record;
}

struct CurvePoint {
    double score = 0;
    double value = 0;
    double error = 0;
};

CurvePoint estimate_at(double score, const std::vector<Record>& records, double scale) {
    constexpr double count = tasks * points_for_each_task;
    rows::Moments sums;
    Scratch fails(points_for_each_task);
    for (const Record& record : records) {
        std::ranges::fill(fails, 0);
        rows::add_where(std::span(record).first(points_for_each_task), score, 1, fails);
        const rows::Moments own = rows::moments(std::span(record).last(points_for_each_task), fails);
        sums = {sums.first + own.first, sums.second + own.second};
    }
    return {score, scale * sums.first / count,
            std::sqrt(std::max(sums.second / sums.first / sums.first - 1 / count, 0.0))};
}

/// Evenly spaced among the scores drawn, so that they suit any scale.
std::vector<double> choose_scores(const Record& record) {
    std::vector<double> some;
    for (std::size_t i = 0; i < points_for_each_task; i += 7) {
        if (std::isfinite(record[i])) some.push_back(record[i]);
    }
    std::ranges::sort(some);
    std::vector<double> chosen;
    for (std::size_t k = 1; k <= thresholds && !some.empty(); ++k)
        chosen.push_back(some[some.size() * k / (thresholds + 1)]);
    return chosen;
}

std::vector<CurvePoint> sound_points(const Space& space, const SharedProposal& proposal, const Result& result,
                                     Run& run) {
    const double answer = result.estimate.value_or(0);
    run.spend(tasks * points_for_each_task);
    const std::vector<Record> records = run.map(tasks, [&](std::size_t /*task*/, Stream& stream) {
        return draw_scores(space, *proposal, std::log(answer), stream);
    });

    // The curve runs from the event's own threshold both ways, for as long as its points are sound.
    const CurvePoint own = estimate_at(space.gamma(), records, answer);
    const CurvePoint anchor =
        result.std_error < own.error * answer ? CurvePoint{space.gamma(), answer, result.std_error / answer} : own;
    if (!(std::abs(own.value - answer) < 4 * std::hypot(own.error * answer, result.std_error) &&
          anchor.error < most_error))
        return {};
    std::vector<CurvePoint> points{anchor};
    std::vector<double> scores = choose_scores(records[0]);
    for (const double side : {-1.0, 1.0}) {
        std::ranges::reverse(points);
        std::ranges::reverse(scores);
        for (const double score : scores) {
            if (side * (score - points.back().score) <= 0) continue;
            const CurvePoint next = estimate_at(score, records, answer);
            if (!(next.error < most_error)) break;
            // One too near the last would add only noise.
            if (side * std::log(points.back().value / next.value) > 4 * most_error) points.push_back(next);
        }
    }
    return points;
}

}  // namespace

std::optional<Chart> threshold_curve(const Space& space, const Findings& found, const Result& result,
                                     const EstimateOptions& options, Run& run) {
    if (!options.samples && options.relative_error > most_error) return std::nullopt;
    const double answer = result.estimate.value_or(0);
    if (space.is_expectation() || space.model().slow || !found.fit.proposal || !result.trusted || !(answer > 1e-140) ||
        result.std_error > most_error * answer || tasks * points_for_each_task > budget_share * run.evaluations_left())
        return std::nullopt;
    std::vector<CurvePoint> points;
    if (!found.design_points.empty() && found.design_points.size() <= most_rays)
        points = sound_points(space, ladder_of(found, found.design_points, false), result, run);
    if (points.size() < enough_points && space.dimension() <= most_sampled_dimension && !found.fit.regions.empty()) {
        std::vector<CurvePoint> others =
            sound_points(space, ladder_of(found, rays_through_failures(found, run), true), result, run);
        if (others.size() > points.size()) points = std::move(others);
    }
    if (points.size() < 3) return std::nullopt;
    std::ranges::sort(points, {}, [&](const CurvePoint& point) { return space.output_at(point.score); });
    Series curve{"probability"};
    const double width = normal_upper_quantile((1 - result.confidence) / 2);
    for (const auto& [score, value, error] : points) {
        curve.x.push_back(space.output_at(score));
        curve.y.push_back(std::min(value, 1.0));
        curve.low.push_back(value * std::exp(-width * error));
        curve.high.push_back(std::min(value * std::exp(width * error), 1.0));
    }
    return Chart{.key = "threshold",
                 .title = "The probability against the threshold",
                 .note =
                     "What the answer would be with another limit on the event's margin. The band is each point's "
                     "confidence interval; "
                     "only the answer itself has been audited.",
                 .x = {"threshold"},
                 .y = {"probability", true},
                 .series = {curve}};
}

}  // namespace rarely
