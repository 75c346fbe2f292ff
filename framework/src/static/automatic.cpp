#include <algorithm>

#include "rarely/error.hpp"
#include "static/learning.hpp"
#include "static/methods.hpp"
#include "statistics/audit.hpp"

namespace rarely {
namespace {

constexpr int max_attempts = 9;
/// Beyond this dimension a splitting run's particles are too alike to fit a mean to.
constexpr std::size_t max_unsettled_dimension = 20;

/// Explore, fit, audit, estimate; and when the audit objects, the same again with its witnesses among the anchors.
class Automatic {
public:
    Automatic(const Space& space, const EstimateOptions& options, Run& run)
        : space_(space), options_(options), run_(run), plan_(plan_ascent(space, options, run)) {}

    Result run() {
        std::vector<Ascent> ascents = explore(space_, plan_, run_);
        if (!any_reached(ascents) && !options_.level_samples && ascents.front().levels.size() < 12) {
            plan_.particles = std::min(8 * plan_.particles, space_.max_points());
            ascents = explore(space_, plan_, run_);
        }
        if (!any_reached(ascents)) return report_dead_end(space_, ascents, options_, run_);
        try {
            for (int attempt = 0, setbacks = 0; attempt < max_attempts; ++attempt) {
                take_anchors(std::move(ascents));
                const Learnt learnt =
                    learn_proposal(space_, anchors_, log_estimate_, pilot_size(), target_error(), run_);
                log_estimate_ = learnt.log_estimate;
                const bool hopeless = learnt.relative_variance > std::max(200.0, splitting_variance_);
                if (hopeless && ++setbacks > 2) break;
                if (hopeless || attempt % 2 == 1)
                    plan_.particles = std::min(plan_.particles * (hopeless ? 3 : 2), space_.max_points() / 2);
                ascents = explore_again(space_, well_covered(learnt),
                                        learnt.log_estimate + std::log(target_error() / 10), plan_, run_);
                if (!hopeless && try_proposal(learnt, ascents, attempt)) return *result_;
            }
            Result fallback = estimate_by_splitting(space_, options_, run_);
            if (!result_ || fallback.diagnostics) return fallback;
        } catch (const Stopped& stop) {
            if (!result_) return rough_result(stop);
        }
        return *result_;
    }

private:
    static bool any_reached(const std::vector<Ascent>& ascents) {
        return std::any_of(ascents.begin(), ascents.end(), [](const Ascent& ascent) { return ascent.reached; });
    }

    double target_error() const {
        return options_.samples ? std::sqrt(2 / static_cast<double>(*options_.samples)) : options_.relative_error;
    }

    std::size_t pilot_size() const {
        return std::min(std::max(2 * plan_.particles, 4 * space_.dimension()), space_.max_points() / 2);
    }

    void take_anchors(std::vector<Ascent> ascents) {
        if (!ascents.front().levels.empty() && levels_.empty() && ascents.front().reached)
            levels_ = ascents.front().levels;
        std::erase_if(ascents, [](const Ascent& ascent) { return !ascent.reached; });
        // The wide route's estimate is the less sure.
        const auto credit = [](const Ascent& ascent) {
            return ascent.log_estimate - (ascent.spread > 1 ? ascent.log_error : 0);
        };
        std::stable_sort(ascents.begin(), ascents.end(),
                         [&](const Ascent& a, const Ascent& b) { return credit(a) > credit(b); });
        for (Ascent& ascent : ascents) {
            const bool leads = &ascent == &ascents.front();
            if (leads) {
                if (anchor_worth_ == 0) log_estimate_ = ascent.log_estimate;
                splitting_variance_ = ascent.evaluations * ascent.log_error * ascent.log_error;
                if (levels_.empty())
                    levels_ = {{.gamma = space_.output_at(space_.gamma()),
                                .samples = static_cast<double>(plan_.particles),
                                .probability = std::exp(log_estimate_)}};
            }
            const double standing =
                std::clamp(std::exp((ascent.log_estimate - log_estimate_) / 2), ascent.residual ? 0.2 : 0, 2.0);
            if (standing < 0.01) continue;
            const bool settles =
                space_.dimension() > (anchor_worth_ > 0 && ascent.residual ? 8 : max_unsettled_dimension) &&
                (leads || ascent.residual);
            if (settles) {
                settle(space_, ascent,
                       std::min(std::max(plan_.particles, plan_.particles * space_.dimension() / 400),
                                space_.max_points() / 2),
                       run_);
            }
            // Unsettled particles in many dimensions are worth far fewer than their count.
            if (!settles)
                rows::affine(ascent.cloud.redundancy, space_.dimension() > max_unsettled_dimension ? 10 : 1, 0,
                             ascent.cloud.redundancy);
            const double worth = standing * ascent.cloud.effective_size();
            anchors_ = join(anchors_, ascent.cloud, worth / (anchor_worth_ += worth), run_);
        }
        if (anchors_.size() > space_.max_points()) {
            anchors_ = anchors_.select(resample(anchors_.weights, space_.max_points() / 2, 0.5));
            std::fill(anchors_.weights.begin(), anchors_.weights.end(), 1);
            anchors_.normalise();
        }
    }

    /// The regions that the audit need not look into: those that many points describe, and where weights are modest.
    std::vector<Region> well_covered(const Learnt& learnt) const {
        std::vector<Region> covered;
        for (const Region& region : learnt.regions) {
            const Cloud& cloud = region.cloud;
            std::vector<double> values = log_ratios(learnt.proposal, cloud.points(), learnt.log_estimate, run_);
            if (space_.is_expectation()) rows::add(1, cloud.scores, values);
            for (double& value : values)
                value = value > learnt.log_estimate + std::log(30 * (1 + learnt.relative_variance)) ? 1 : 0;
            if (cloud.effective_size() >= 12 && rows::dot(values, cloud.weights) < 0.1) covered.push_back(region);
        }
        return covered;
    }

    /// Returns whether the run is over.
    bool try_proposal(const Learnt& learnt, const std::vector<Ascent>& ascents, int repairs) {
        const double log_scale = learnt.log_estimate;
        Sampler sampler = importance_sampler(
            space_, log_scale, true, [&](Stream& stream, Workspace& work, std::span<double> inverse_weights) {
                learnt.proposal.draw(inverse_weights.size(), stream, work);
                learnt.proposal.density_ratio(work.points, log_scale, work.spare, inverse_weights);
                space_.evaluate(work.points, work);
            });
        // The tail of the weights can be judged only on a sample that is large beside their variance.
        sampler.min_samples = static_cast<std::size_t>(std::clamp(200 * learnt.relative_variance, 1024.0, 1e7));

        // Weights some times the usual size are common enough to matter, yet a small sample may hold none.
        sampler.resolution = 8 + 20 * learnt.relative_variance;

        // The audit needs only the planned sample size, so a proposal that would fail it costs no final stage.
        const double samples =
            std::max(static_cast<double>(sampler.min_samples),
                     options_.samples ? static_cast<double>(*options_.samples)
                                      : learnt.relative_variance / std::pow(options_.relative_error, 2));
        const Precision planned{log_scale, std::sqrt(learnt.relative_variance / samples), samples};
        const bool can_repair = run_.evaluations_left() > 2 * run_.evaluations();
        std::vector<Witnesses> witnesses;
        for (const Ascent& ascent : ascents) {
            if (!ascent.reached) continue;
            witnesses.push_back(
                witnesses_of(space_, ascent, log_ratios(learnt.proposal, ascent.cloud.points(), log_scale, run_)));
            const Audit verdict = examine(witnesses.back(), planned);
            // The size of a new region is known only to a factor of ten, and taking it in costs little.
            const bool news =
                ascent.residual && repairs + 2 < max_attempts &&
                verdict.unseen_share > planned.relative_error / 10 * std::exp(-ascent.spread * ascent.log_error);
            if (can_repair && (!verdict.passed || news)) return false;
        }

        FinalStage stage = run_final_stage(sampler, options_, run_);
        if (!stage.result.diagnostics && result_) return true;
        Result& result = result_.emplace(std::move(stage.result));
        for (const Witnesses& route : witnesses)
            audit(result, route, "Allow a larger budget, so that the proposal can be mended.");
        result.method = "mixture";
        result.levels = levels_;
        result.facts.push_back(
            {"components", "components of the proposal", static_cast<double>(learnt.proposal.size())});
        result.facts.push_back({"repairs", "times the proposal was fitted anew", static_cast<double>(repairs)});
        report_drivers(space_, stage.tallies, anchors_, result);
        report_regions(space_, learnt.regions, result);
        return result.trusted || !result.target_met ||
               options_.samples.value_or(sampler.min_samples) < sampler.min_samples;
    }

    Result rough_result(const Stopped& stop) const {
        Result result = abandoned_result(std::string("The final stage was not reached, because ") + stop.what() +
                                             "; the estimate is a rough one from the search. Allow a larger budget.",
                                         options_, run_);
        if (!space_.is_expectation()) result.estimate = std::min(1.0, std::exp(log_estimate_));
        result.method = "mixture";
        result.levels = levels_;
        return result;
    }

    const Space& space_;
    const EstimateOptions& options_;
    Run& run_;
    AscentPlan plan_;
    Cloud anchors_;
    double anchor_worth_ = 0;
    double log_estimate_ = -HUGE_VAL;
    /// The relative variance that splitting has, for each evaluation.
    double splitting_variance_ = 0;
    std::vector<Level> levels_;
    std::optional<Result> result_;
};

}  // namespace

Result estimate_automatically(const Space& space, const EstimateOptions& options, Run& run) {
    return Automatic(space, options, run).run();
}

}  // namespace rarely
