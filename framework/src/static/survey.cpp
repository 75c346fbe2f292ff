#include "static/survey.hpp"

#include <algorithm>

#include "static/methods.hpp"
#include "static/probes.hpp"
#include "statistics/audit.hpp"

namespace rarely {
namespace {

constexpr int max_attempts = 9;
constexpr std::size_t thorough_particles = 800;
/// Beyond this dimension a splitting run's particles are too alike to fit a mean to.
constexpr std::size_t max_unsettled_dimension = 20;

}  // namespace

Survey::Survey(const Space& space, const EstimateOptions& options, Run& run)
    : space_(space),
      options_(options),
      run_(run),
      plan_(plan_ascent(space, options, run)),
      ascents_(explore(space, plan_, run)) {
    if (!any_reached(ascents_) && !options.level_samples && ascents_.front().levels.size() < 12) {
        plan_.particles = std::min(8 * plan_.particles, space.max_points());
        ascents_ = explore(space, plan_, run);
    }
    reached_ = any_reached(ascents_);
    // Routes that disagree are a sign of hidden regions, for which even a rough request needs a thorough audit.
    const Ascent& direct = ascents_.front();
    const bool agreed =
        direct.reached && ascents_.back().reached && std::abs(direct.log_estimate - ascents_.back().log_estimate) < 4.5;
    if (!agreed && !options.level_samples && run.evaluations_left() > 100 * run.evaluations())
        plan_.particles = std::max(plan_.particles, std::min(thorough_particles, space.max_points()));
}

bool Survey::advance() {
    while (attempts_ < max_attempts) {
        take_anchors();
        const std::size_t pilot =
            std::min(std::max(2 * plan_.particles, 4 * space_.dimension()), space_.max_points() / 2);
        learnt_ = learn_proposal(space_, anchors_, log_estimate_, pilot, target_error(), run_);
        log_estimate_ = learnt_->log_estimate;
        const bool hopeless = learnt_->relative_variance > std::max(200.0, splitting_variance_);
        if (hopeless && ++setbacks_ > 2) return false;
        if (++attempts_ % 2 == 0 || hopeless)
            plan_.particles = std::min(plan_.particles * (hopeless ? 3 : 2), space_.max_points() / 2);
        explore_for_more();
        if (!hopeless && !audit_objects()) return true;
    }
    return false;
}

std::size_t Survey::min_samples() const {
    return static_cast<std::size_t>(std::clamp(200 * learnt_->relative_variance, 1024.0, 1e7));
}

Ascent Survey::failures() const {
    Cloud all;
    double share = 0;
    for (const Region& region : learnt_->regions)
        all = join(all, region.cloud, region.share / (share += region.share), run_);
    Ascent found{
        .route = "a separate search", .reached = true, .log_estimate = log_estimate_, .log_error = learnt_->log_error};
    found.cloud = all.thinned(std::min(2 * plan_.particles, space_.max_points()));
    return found;
}

double Survey::target_error() const {
    return options_.samples ? std::sqrt(2 / static_cast<double>(*options_.samples)) : options_.relative_error;
}

void Survey::take_anchors() {
    std::vector<Ascent> ascents = std::move(ascents_);
    if (!ascents.front().levels.empty() && levels_.empty() && ascents.front().reached) levels_ = ascents.front().levels;
    std::erase_if(ascents, [](const Ascent& ascent) { return !ascent.reached; });
    // The wide route's estimate is the less sure.
    const auto credit = [](const Ascent& ascent) {
        return ascent.log_estimate - (ascent.spread > 1 ? ascent.log_error : 0);
    };
    std::stable_sort(ascents.begin(), ascents.end(),
                     [&](const Ascent& a, const Ascent& b) { return credit(a) > credit(b); });
    for (Ascent& ascent : ascents) {
        const bool leads = &ascent == &ascents.front();
        if (leads && !ascent.unmixed) {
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
            ascent.unmixed ||
            (space_.dimension() > (anchor_worth_ > 0 && ascent.residual ? 8 : max_unsettled_dimension) &&
             (leads || ascent.residual));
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
    if (anchors_.size() > space_.max_points()) anchors_ = anchors_.thinned(space_.max_points() / 2);
}

void Survey::explore_for_more() {
    // The audit need not look into the regions that many points describe, and where weights are modest.
    std::vector<Region> well_covered;
    for (const Region& region : learnt_->regions) {
        const Cloud& cloud = region.cloud;
        if (cloud.effective_size() >= 12 &&
            rows::dot(covered_flags(space_, *learnt_, cloud.points(), cloud.scores, run_), cloud.weights) > 0.9)
            well_covered.push_back(region);
    }
    const double log_negligible = log_estimate_ + std::log(target_error() / 10);
    ascents_ = explore_again(space_, well_covered, log_estimate_, log_negligible, plan_, run_);
    ascents_.push_back(probe_axes(space_, *learnt_, log_negligible, plan_, run_));
}

// The audit needs only the planned sample size, so a proposal that would fail it costs no final stage.
bool Survey::audit_objects() {
    const double variance = learnt_->relative_variance;
    const double samples = std::max(
        static_cast<double>(min_samples()),
        options_.samples ? static_cast<double>(*options_.samples) : variance / std::pow(options_.relative_error, 2));
    const Precision planned{log_estimate_, std::sqrt(variance / samples), samples};
    const bool can_repair = run_.evaluations_left() > 2 * run_.evaluations();
    witnesses_.clear();
    for (const Ascent& ascent : ascents_) {
        if (!ascent.reached) continue;
        witnesses_.push_back(
            witnesses_of(space_, ascent, log_ratios(learnt_->proposal, ascent.cloud.points(), log_estimate_, run_)));
        const Audit verdict = examine(witnesses_.back(), planned);
        // Splitting gives a new region's size only to a factor of ten, and taking it in costs little.
        const bool news =
            ascent.residual && !ascent.unmixed && repairs() + 2 < max_attempts &&
            verdict.unseen_share > planned.relative_error / 10 * std::exp(-ascent.spread * ascent.log_error);
        if (can_repair && (!verdict.passed || news)) return true;
    }
    return false;
}

}  // namespace rarely
