#include "static/learning.hpp"

#include <algorithm>
#include <optional>

#include "numeric/log_sum.hpp"
#include "static/fit.hpp"
#include "static/particle_tasks.hpp"

namespace rarely {
namespace {

constexpr int max_rounds = 10;

enum class Shape { whole, at_gaps, also_wide, pooled_histograms, own_histograms };

struct Trial {
    Shape shape;
    Mixture proposal;
    double second_moment = HUGE_VAL;
};

/// The largest few count only as much as the next.
double sum_without_outliers(std::vector<double> weights) {
    constexpr std::ptrdiff_t outliers = 3;
    if (std::ssize(weights) <= outliers) return 0;
    std::nth_element(weights.begin(), weights.begin() + outliers, weights.end(), std::greater<>());
    std::fill_n(weights.begin(), outliers, weights[outliers]);
    return rows::sum(weights);
}

class Learner {
public:
    Learner(const Space& space, const Cloud& anchors, double log_estimate, Run& run)
        : space_(space), anchors_(anchors), run_(run), cloud_(anchors), log_estimate_(log_estimate) {}

    Learnt learn(std::size_t pilot, double relative_error) {
        std::optional<Trial> best;
        for (int round = 0, idle = 0; round < max_rounds; ++round) {
            run_.report({.phase = "fitting", .estimate = std::exp(log_estimate_)});
            std::vector<Trial> trials = fit_trials(best && best->second_moment > 8);
            if (best) trials.push_back(*best);
            const double before = best ? best->second_moment : HUGE_VAL;
            const double log_estimate_before = log_estimate_;
            best = choose(std::move(trials), pilot);
            idle = best->second_moment < 0.8 * before || log_estimate_ > log_estimate_before + 1 ? 0 : idle + 1;
            // Another round pays while the final stage would cost several times as much.
            const double final_samples = (best->second_moment - 1) / (relative_error * relative_error);
            const bool settled = final_samples < 8 * static_cast<double>(pilot) || best->second_moment < 2.5;
            // Rounds that bring nothing may only lack points, which is worth trying while the final stage dwarfs them.
            if (idle >= 2 && (final_samples < 100 * static_cast<double>(pilot) || pilot == space_.max_points() / 2))
                break;
            if ((settled && pilot_hits_ > 40) || 8 * static_cast<double>(pilot) > run_.evaluations_left()) break;
            pilot = std::min(2 * pilot, space_.max_points() / 2);
        }
        std::vector<Region> regions = split_into_regions(cloud_, Cuts::at_gaps, run_);
        // The last pilot adds much to the cloud, so the winning shape is fitted again; it may show gaps only now.
        if (best->shape == Shape::whole && regions.size() > 1 && best->second_moment > 4 && !tried_gaps_)
            best->shape = Shape::at_gaps;
        Mixture proposal =
            best->shape == Shape::at_gaps ? fit_apart(regions) : fit(best->shape).value_or(best->proposal);
        return {std::move(proposal), log_estimate_, std::max(best->second_moment - 1, 0.1),
                1 / std::sqrt(std::max(pilot_hits_, 1.0)), std::move(regions)};
    }

private:
    /// Each point's value in the final estimator, over the answer.
    std::vector<double> relative_values(const Mixture& proposal, const Matrix& points,
                                        std::span<const double> scores) const {
        std::vector<double> values = log_ratios(proposal, points, log_estimate_, run_);
        if (space_.is_expectation()) rows::add(1, scores, values);
        for (double& value : values) value = std::min(value - log_estimate_, 200.0);
        vector_math::exp(values, values);
        return values;
    }

    /// Adds components where the proposal leaves outsized weights, if those make up much of its variance.
    bool reinforce(Mixture& proposal) const {
        const std::vector<double> values = relative_values(proposal, cloud_.points(), cloud_.scores);
        double typical = 0;
        for (std::size_t i = 0; i < values.size(); ++i)
            typical += cloud_.weights[i] * std::sqrt(std::min(values[i], 1e4));
        const double limit = 15 * typical * typical;
        std::vector<std::size_t> outsized;
        double excess = 0;
        for (std::size_t i = 0; i < values.size(); ++i) {
            if (values[i] > limit && cloud_.weights[i] > 0) outsized.push_back(i);
            if (values[i] > limit) excess += cloud_.weights[i] * values[i];
        }
        if (outsized.empty() || excess < 0.25 * rows::dot(values, cloud_.weights)) return false;
        Cloud fringe = cloud_.select(outsized);
        for (std::size_t i = 0; i < outsized.size(); ++i)
            fringe.weights[i] *= std::sqrt(std::min(values[outsized[i]], 1e3 * limit));
        fringe.normalise();
        proposal.blend(fit_mixture(space_, split_into_regions(fringe, Cuts::at_gaps, run_), run_), 0.15);
        return true;
    }

    Mixture finish(Mixture proposal) const {
        // The inputs' own law bounds every weight, which is worth its share when the event is not too rare.
        if (space_.is_expectation() || log_estimate_ > std::log(1e-3)) proposal.blend(Mixture(space_), 0.08);
        for (int round = 0; round < 3 && reinforce(proposal); ++round) continue;
        return proposal;
    }

    /// Where there are many regions there may be more. One law for them all reaches those too, now and then.
    Mixture fit_apart(const std::vector<Region>& regions) const {
        Mixture proposal = fit_mixture(space_, regions, run_);
        if (regions.size() > 4) {
            const std::optional<Mixture> product = fit_histograms(space_, cloud_, Pooling::by_kind, run_);
            proposal.blend(product ? *product : fit_mixture(space_, {{1, cloud_}}, run_), 0.15);
        }
        return finish(std::move(proposal));
    }

    std::optional<Mixture> fit(Shape shape) const {
        if (shape == Shape::whole) {
            Region all{1, cloud_};
            if (pilot_hits_ < 30) all.cloud.clip();
            return finish(fit_mixture(space_, {all}, run_));
        }
        if (shape == Shape::also_wide) return fit_apart(split_into_regions(cloud_, Cuts::also_wide, run_));
        auto product =
            fit_histograms(space_, cloud_, shape == Shape::pooled_histograms ? Pooling::by_kind : Pooling::none, run_);
        return product ? std::optional(finish(std::move(*product))) : std::nullopt;
    }

    std::vector<Trial> fit_trials(bool also_wide) {
        std::vector<Trial> trials;
        const auto attempt = [&](Shape shape) {
            if (auto proposal = fit(shape)) trials.push_back({shape, std::move(*proposal)});
        };
        attempt(Shape::whole);
        const std::vector<Region> regions = split_into_regions(cloud_, Cuts::at_gaps, run_);
        tried_gaps_ = regions.size() > 1;
        if (tried_gaps_) trials.push_back({Shape::at_gaps, fit_apart(regions)});
        if (also_wide || regions.size() > 2) attempt(Shape::pooled_histograms);
        if (also_wide || regions.size() > 8) attempt(Shape::own_histograms);
        if (also_wide) attempt(Shape::also_wide);
        return trials;
    }

    /// The failures among fresh draws, weighted by their relative values.
    Cloud draw_pilot(const Mixture& proposal, std::size_t count) const {
        Particles hits = map_particles(space_, count, 4 * space_.grain(), run_,
                                       [&](std::size_t /*first*/, std::size_t size, Stream& stream) {
                                           const Lease work;
                                           proposal.draw(size, stream, *work);
                                           space_.evaluate(work->points, *work);
                                           std::vector<std::size_t> failed;
                                           std::vector<double> scores;
                                           for (std::size_t i = 0; i < size; ++i) {
                                               if (work->scores[i] < space_.gamma()) continue;
                                               failed.push_back(i);
                                               scores.push_back(work->scores[i]);
                                           }
                                           return Particles{work->points.select(failed), std::move(scores)};
                                       });
        std::vector<double> values = relative_values(proposal, hits.points, hits.scores);
        std::vector<double> redundancy(hits.size(), 1);
        return {std::move(hits.points), std::move(hits.scores), std::move(values), std::move(redundancy)};
    }

    /// Pools a pilot with the anchors by Veach's balance heuristic: anchors count where the proposal seldom goes.
    void pool(const Mixture& proposal, Cloud pilot, double draws) {
        pilot_hits_ = effective_count(pilot.weights);
        // A few weights that outweigh the rest give no estimate, but can show that the one at hand is far too low.
        const double mean = (pilot_hits_ > 10 ? rows::sum(pilot.weights) : sum_without_outliers(pilot.weights)) / draws;
        if (pilot_hits_ > 10 || mean > 1) {
            log_estimate_ += std::log(mean);
            rows::affine(pilot.weights, 1 / mean, 0, pilot.weights);
        }
        const double anchor_count = anchors_.effective_size();
        for (double& weight : pilot.weights) weight = 1 / (draws / weight + anchor_count);
        const std::vector<double> values = relative_values(proposal, anchors_.points(), anchors_.scores);
        cloud_ = join(anchors_, pilot, 0.5, run_);
        for (std::size_t i = 0; i < values.size(); ++i)
            cloud_.weights[i] *= anchor_count / (draws / values[i] + anchor_count);
        if (cloud_.normalise() <= 0) cloud_ = anchors_;
    }

    /// Draws one pilot from all the trials together, and judges each on these points, which none was fitted to.
    Trial choose(std::vector<Trial> trials, std::size_t pilot) {
        Mixture all = trials[0].proposal;
        for (std::size_t k = 1; k < trials.size(); ++k) all.blend(trials[k].proposal, 1 / static_cast<double>(k + 1));
        pool(all, draw_pilot(all, pilot), static_cast<double>(pilot));
        // No trial can be better than its share of the pilot shows.
        const double least =
            static_cast<double>(pilot) / std::max(pilot_hits_, 0.1) / static_cast<double>(trials.size());
        for (Trial& trial : trials) {
            trial.second_moment = std::max(
                least, rows::dot(relative_values(trial.proposal, cloud_.points(), cloud_.scores), cloud_.weights));
        }
        const auto cost = [](const Trial& trial) {
            const double parts =
                static_cast<double>(trial.proposal.size()) + (trial.shape >= Shape::pooled_histograms ? 20 : 0);
            return trial.second_moment * std::sqrt(1 + 0.03 * parts);
        };
        return *std::min_element(trials.begin(), trials.end(),
                                 [&](const Trial& a, const Trial& b) { return cost(a) < cost(b); });
    }

    const Space& space_;
    const Cloud& anchors_;
    Run& run_;
    Cloud cloud_;
    double log_estimate_;
    double pilot_hits_ = 0;
    bool tried_gaps_ = false;
};

}  // namespace

std::vector<double> log_ratios(const Mixture& proposal, const Matrix& points, double log_scale, Run& run) {
    constexpr std::size_t strip = 256;
    std::vector<double> ratios(points.columns());
    run.for_each((ratios.size() + strip - 1) / strip, [&](std::size_t task) {
        const auto part = std::span(ratios).subspan(task * strip, std::min(strip, ratios.size() - task * strip));
        const Lease work;
        work->points.reshape(points.rows(), part.size());
        for (std::size_t row = 0; row < points.rows(); ++row)
            std::copy_n(&points[row][task * strip], part.size(), work->points[row].begin());
        proposal.density_ratio(work->points, log_scale, work->spare, part);
        vector_math::log(part, part);
        rows::affine(part, -1, log_scale, part);
    });
    return ratios;
}

std::vector<double> covered_flags(const Space& space, const Learnt& learnt, const Matrix& points,
                                  std::span<const double> scores, Run& run) {
    std::vector<double> values = log_ratios(learnt.proposal, points, learnt.log_estimate, run);
    if (space.is_expectation()) rows::add(1, scores, values);
    const double outsized = learnt.log_estimate + std::log(10 + 30 * learnt.relative_variance);
    for (double& value : values) value = value > outsized ? 0 : 1;
    return values;
}

Learnt learn_proposal(const Space& space, const Cloud& anchors, double log_estimate, std::size_t pilot,
                      double relative_error, Run& run) {
    return Learner(space, anchors, log_estimate, run).learn(pilot, relative_error);
}

}  // namespace rarely
