#include "static/fit/fit.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <set>

#include "numeric/log_sum.hpp"
#include "static/explore/subset_simulation.hpp"
#include "static/fit/design_mixture.hpp"
#include "static/fit/families.hpp"
#include "static/fit/pilot.hpp"

namespace rarely {
namespace {

/// The pilot doubles in each round, so this allows a thousand times the first.
constexpr int max_rounds = 10;
/// Another round pays while the final stage would cost this many pilots, unless the second moment is already so low.
/// Beside a model that is not slow, the fitting itself is most of a round's cost.
constexpr double pilots_worth_a_round = 8;
constexpr double quick_pilots_worth_a_round = 32;
constexpr double good_second_moment = 2.5;
/// A round gains if it takes the second moment down to this share. Two rounds without gain may only lack points, which
/// is worth trying while the final stage would cost the second number of pilots.
constexpr double gaining_ratio = 0.8;
constexpr double pilots_worth_an_idle_round = 100;
/// Above this second moment, the families that take longer to fit are tried too.
constexpr double poor_second_moment = 8;
/// Above this second moment, Markov chains find failures more cheaply than a pilot does. They then add one for each so
/// many of its draws.
constexpr double starved_second_moment = 30;
constexpr std::size_t draws_per_walked_point = 4;
/// More effective failures than this improve no fit, and a larger sample is thinned to the second number.
constexpr double enough_points = 1500;
constexpr std::size_t max_sample = 8000;
/// A family is not tried again once a pilot that can judge has shown it to be this many times slower than the best.
constexpr double outclassed = 8;
/// Design points that beat every first fit by this factor stand for more regions than any sample could show.
constexpr double unrivalled_factor = 100;
/// The effective hits with which a pilot gives an estimate, and with which it can judge a proposal.
constexpr double hits_for_an_estimate = 10;
constexpr double hits_for_a_verdict = 40;
/// What drawing and scoring a point costs besides the proposal, in multiplications for each row.
constexpr double cost_per_row = 100;

/// A failure is outsized at this many times the typical value. If such failures make up the second number of the
/// variance, components for them get the third as their share; and so again, up to the fourth.
constexpr double outsized_value = 15;
constexpr double outsized_variance = 0.25;
constexpr double reinforcing_share = 0.15;
constexpr int max_reinforcements = 3;
/// Beyond this a value says only that its point is not covered.
constexpr double max_telling_value = 1e4;
/// An expectation is not confined to the regions that were found. The inputs' own law bounds every weight elsewhere.
constexpr double nominal_share = 0.08;

enum class Family { one_region, regions, small_regions, histograms, blocks, regressions, design_points };

struct Trial {
    Family family;
    SharedProposal proposal;
    double second_moment = HUGE_VAL;
};

class Fitter {
public:
    Fitter(const Space& space, const Evidence& evidence, Run& run)
        : space_(space),
          evidence_(evidence),
          run_(run),
          sample_(evidence.failures),
          log_estimate_(evidence.log_estimate) {}

    Fit fit(std::size_t pilot, double relative_error) {
        const double worth_a_round = space_.model().slow ? pilots_worth_a_round : quick_pilots_worth_a_round;
        std::optional<Trial> best;
        for (int round = 0, idle = 0; round < max_rounds; ++round) {
            run_.report({.phase = "fitting", .estimate = std::exp(log_estimate_)});
            regions_ = split_into_regions(sample_, Cuts::at_gaps, run_);
            std::vector<Trial> trials = fit_trials(best && best->second_moment > poor_second_moment, !best);
            if (best) trials.push_back(*best);
            const double before = best ? best->second_moment : HUGE_VAL;
            const double log_estimate_before = log_estimate_;
            if (best && !unrivalled_ && before > starved_second_moment) walk_for_more(pilot / draws_per_walked_point);
            best = choose(std::move(trials), pilot, best.has_value());
            idle =
                best->second_moment < gaining_ratio * before || log_estimate_ > log_estimate_before + 1 ? 0 : idle + 1;
            const double pilots = (best->second_moment - 1) / std::pow(relative_error, 2) / static_cast<double>(pilot);
            const bool good = pilots < worth_a_round || best->second_moment < good_second_moment || unrivalled_;
            const bool stuck = idle >= 2 && (pilots < pilots_worth_an_idle_round || pilot == space_.max_points() / 2);
            if ((good && pilot_hits_ > hits_for_a_verdict) || stuck ||
                pilots_worth_a_round * static_cast<double>(pilot) > run_.evaluations_left())
                break;
            pilot = std::min(2 * pilot, space_.max_points() / 2);
        }
        // The last pilot adds much to the sample, so the winning family is fitted again.
        regions_ = split_into_regions(sample_, Cuts::at_gaps, run_);
        const SharedProposal again = fit(best->family);
        return {again ? again : best->proposal, log_estimate_, 1 / std::sqrt(std::max(pilot_hits_, 1.0)),
                std::max(best->second_moment - 1, least_relative_variance), std::move(regions_)};
    }

private:
    std::vector<double> values_of(const Proposal& proposal, const WeightedSample& failures) const {
        return relative_values(space_, proposal, failures, log_estimate_, run_);
    }

    /// Components for the failures where the proposal leaves outsized values, if those make up much of its variance.
    SharedProposal reinforcement(const std::vector<double>& values) const {
        double root_of_typical = 0;
        for (std::size_t i = 0; i < values.size(); ++i)
            root_of_typical += sample_.weights[i] * std::sqrt(std::min(values[i], max_telling_value));
        const double limit = outsized_value * root_of_typical * root_of_typical;
        std::vector<std::size_t> outsized;
        double excess = 0;
        for (std::size_t i = 0; i < values.size(); ++i) {
            if (values[i] <= limit || sample_.weights[i] == 0) continue;
            outsized.push_back(i);
            excess += sample_.weights[i] * values[i];
        }
        if (outsized.empty() || excess < outsized_variance * rows::dot(values, sample_.weights)) return nullptr;
        WeightedSample fringe = sample_.select(outsized);
        for (std::size_t i = 0; i < outsized.size(); ++i)
            fringe.weights[i] *= std::sqrt(std::min(values[outsized[i]], max_telling_value * limit));
        fringe.normalise();
        return fit_regions(space_.axes(), split_into_regions(fringe, Cuts::at_gaps, run_), evidence_.design_points,
                           run_);
    }

    SharedProposal fit_plainly(Family family) const {
        const Axes& axes = space_.axes();
        const std::vector<DesignPoint>& design_points = evidence_.design_points;
        switch (family) {
            case Family::one_region:
                return fit_regions(axes, {{1, sample_}}, design_points, run_);
            case Family::regions:
                return fit_regions(axes, regions_, design_points, run_);
            case Family::small_regions:
                return fit_regions(axes, split_into_regions(sample_, Cuts::also_wide, run_), design_points, run_);
            case Family::histograms:
                return fit_histograms(axes, sample_, run_);
            case Family::blocks:
                return fit_blocks(axes, sample_, run_);
            case Family::regressions:
                return fit_regressions(axes, sample_, run_);
            case Family::design_points:
                return design_points.empty() ? nullptr : shifted_normals(design_points);
        }
        return nullptr;
    }

    SharedProposal fit(Family family) const {
        SharedProposal proposal = fit_plainly(family);
        if (!proposal) return nullptr;
        if (space_.is_expectation())
            proposal = mixture_of({{1 - nominal_share, proposal}, {nominal_share, product_of({})}});
        std::vector<double> values = values_of(*proposal, sample_);
        for (int round = 0; round < max_reinforcements; ++round) {
            const SharedProposal more = reinforcement(values);
            if (!more) break;
            const double before = rows::dot(values, sample_.weights);
            const std::vector<double> own = values_of(*more, sample_);
            for (std::size_t i = 0; i < values.size(); ++i)
                values[i] = 1 / ((1 - reinforcing_share) / values[i] + reinforcing_share / own[i]);
            if (rows::dot(values, sample_.weights) > gaining_ratio * before) break;
            proposal = mixture_of({{1 - reinforcing_share, proposal}, {reinforcing_share, more}});
        }
        return proposal;
    }

    std::vector<Trial> fit_trials(bool poor, bool first) const {
        const std::array wanted{
            std::pair(Family::one_region, true),
            std::pair(Family::regions, regions_.size() > 1),
            std::pair(Family::small_regions, poor),
            std::pair(Family::histograms, poor || regions_.size() > 2),
            std::pair(Family::blocks, poor),
            std::pair(Family::regressions, poor),
            std::pair(Family::design_points, poor || (first && evidence_.design_points.size() > 1))};
        std::vector<Trial> trials;
        for (const auto& [family, tried] : wanted) {
            if (!tried || unrivalled_ || dropped_.contains(family)) continue;
            run_.check();
            if (SharedProposal proposal = fit(family)) trials.push_back({family, std::move(proposal)});
        }
        return trials;
    }

    void walk_for_more(std::size_t count) {
        if (evidence_.failures.size() + count > space_.max_points() ||
            evidence_.failures.effective_size() > enough_points)
            return;
        const WeightedSample more = decorrelated(space_, sample_, evidence_.walk, count, run_);
        const double share = more.effective_size() / (more.effective_size() + evidence_.failures.effective_size());
        evidence_.failures = join(evidence_.failures, more, share, run_);
    }

    /// Pools a pilot with the evidence by Veach's balance heuristic: the evidence counts where the proposal seldom
    /// goes.
    void pool(const Proposal& proposal, WeightedSample pilot, double draws) {
        pilot_hits_ = effective_count(pilot.weights);
        if (pilot_hits_ > hits_for_an_estimate) {
            const double mean = rows::sum(pilot.weights) / draws;
            log_estimate_ += std::log(mean);
            rows::affine(pilot.weights, 1 / mean, 0, pilot.weights);
            keep_pilot_estimate(space_, log_estimate_, pilot_hits_, run_);
        }
        const double explored = evidence_.failures.effective_size();
        for (double& weight : pilot.weights) weight = 1 / (draws / weight + explored);
        const std::vector<double> values = values_of(proposal, evidence_.failures);
        sample_ = join(evidence_.failures, pilot, 0.5, run_);
        for (std::size_t i = 0; i < values.size(); ++i) sample_.weights[i] *= explored / (draws / values[i] + explored);
        if (sample_.normalise() <= 0) sample_ = evidence_.failures;
    }

    /// Draws one pilot from all the trials together, and judges each on these points, which none was fitted to.
    /// The best so far, if there is one, comes last and gets half of the pilot.
    Trial choose(std::vector<Trial> trials, std::size_t pilot, bool has_best) {
        const auto rivals = static_cast<double>(trials.size() - 1);
        std::vector<Ingredient> ingredients;
        ingredients.reserve(trials.size());
        for (const Trial& trial : trials)
            ingredients.push_back({has_best ? 0.5 / std::max(rivals, 1.0) : 1 / (rivals + 1), trial.proposal});
        if (has_best) ingredients.back().share = rivals > 0 ? 0.5 : 1;
        const SharedProposal all = mixture_of(ingredients);
        pool(*all, draw_pilot(space_, *all, log_estimate_, pilot, run_), static_cast<double>(pilot));
        for (std::size_t k = 0; k < trials.size(); ++k) {
            // No trial can be better than its share of the pilot shows.
            const double least = ingredients[k].share * static_cast<double>(pilot) / std::max(pilot_hits_, 0.5);
            trials[k].second_moment =
                std::max(least, rows::dot(values_of(*trials[k].proposal, sample_), sample_.weights));
        }
        const auto time = [&](const Trial& trial) {
            const double own = space_.model().slow ? 0 : trial.proposal->cost();
            return trial.second_moment * (own + cost_per_row * static_cast<double>(space_.dimension() + 2));
        };
        if (sample_.size() > max_sample) sample_ = sample_.condensed(max_sample);
        Trial best = *std::min_element(trials.begin(), trials.end(),
                                       [&](const Trial& a, const Trial& b) { return time(a) < time(b); });
        for (const Trial& trial : trials) {
            if (pilot_hits_ > hits_for_a_verdict && time(trial) > outclassed * time(best) &&
                trial.family != best.family)
                dropped_.insert(trial.family);
        }
        unrivalled_ = unrivalled_ || (!has_best && best.family == Family::design_points &&
                                      std::all_of(trials.begin(), trials.end() - 1, [&](const Trial& trial) {
                                          return trial.second_moment > unrivalled_factor * best.second_moment;
                                      }));
        return best;
    }

    const Space& space_;
    Evidence evidence_;
    Run& run_;
    /// The evidence and the latest pilot together, and its regions.
    WeightedSample sample_;
    std::vector<Region> regions_;
    double log_estimate_;
    double pilot_hits_ = 0;
    std::set<Family> dropped_;
    bool unrivalled_ = false;
};

}  // namespace

Fit fit_proposal(const Space& space, const Evidence& evidence, std::size_t pilot, double relative_error, Run& run) {
    return Fitter(space, evidence, run).fit(pilot, relative_error);
}

}  // namespace rarely
