#include "static/explore/subset_simulation.hpp"

#include "numeric/log_sum.hpp"
#include "numeric/normal.hpp"
#include "static/explore/particle_tasks.hpp"
#include "static/explore/step_sizes.hpp"
#include "statistics/level_choice.hpp"

namespace rarely {
namespace {

/// Six times what 1e-300 takes, so it ends only a run that goes round in circles.
constexpr std::size_t max_stages = 2000;
/// A stage that reweights keeps this share of the particles effective.
constexpr double kept_share = 0.2;
/// By how much the chains' correlation multiplies a stage's variance, as measured on plane boundaries.
constexpr double correlation_factor = 5;
/// Hits of a wide sample owe nothing to the slope, so this many are worth more than a level.
constexpr std::size_t telling_hits = 10;
/// Where no particle lies above the level, the chains get this many more walks to find one.
constexpr int max_idle_stages = 3;
/// Under a spread s the floor's logarithm is divided by s^2. This allows for the factor in front of that exponential.
constexpr double log_floor_allowance = 30;
/// A model may be undefined where that is a thousand times less likely than the event.
constexpr double log_tolerated_nan_share = -7;
/// A narrowing route's estimate tends to fall short: by this many of its errors for each unit of spread above 2, up to
/// the second number. It is given that benefit before it is dropped as negligible.
constexpr double shortfall_per_spread = 3;
constexpr double max_shortfall = 5;
/// A push finds corners of many inputs, where chains mix slowly. These further moves a stage halve the error there.
constexpr std::size_t burn_in_after_a_push = 30;

class Climber {
public:
    Climber(const Space& space, const Start& start, const SubsetPlan& plan, Run& run)
        : space_(space),
          plan_(plan),
          run_(run),
          target_(start.law),
          route_{start},
          kept_(std::clamp<std::size_t>(std::lround(1 / plan.rarity), 2, std::max<std::size_t>(plan.particles, 2))) {}

    SubsetRun climb() {
        const double before = run_.evaluations();
        particles_ =
            draw_particles(space_, target_, std::min(route_.start.size * plan_.particles, space_.max_points()), run_);
        note_nans();
        route_.reached = raise_level() && raise_power() && narrow() && recentre();
        route_.log_error = std::sqrt(variance_);
        route_.evaluations = run_.evaluations() - before;
        if (route_.reached && log_nan_probability_ > std::min(route_.log_estimate, 0.0) + log_tolerated_nan_share)
            space_.fail_on_nan(nan_inputs_);
        const double redundancy = std::clamp(2 / forgetting_ - 1, 1.0, static_cast<double>(kept_));
        route_.sample = evenly_weighted(std::move(particles_), redundancy);
        return std::move(route_);
    }

private:
    /// Estimates the probability of NaN under the inputs' own law from a wider one, as if it filled a half-space.
    void note_nans() {
        std::vector<double>& scores = particles_.scores;
        const auto is_nan = [](double score) { return std::isnan(score); };
        const auto count = static_cast<double>(std::count_if(scores.begin(), scores.end(), is_nan));
        if (count > 0 && target_.centre.empty()) {
            const std::size_t first = std::find_if(scores.begin(), scores.end(), is_nan) - scores.begin();
            Matrix inputs;
            space_.to_inputs(particles_.points.select({&first, 1}), inputs);
            nan_inputs_ = inputs.column(0);
            const double distance = target_.spread * normal_upper_quantile(count / static_cast<double>(scores.size()));
            log_nan_probability_ = std::log(normal_survival(distance));
        }
        std::replace_if(scores.begin(), scores.end(), is_nan, -HUGE_VAL);
    }

    std::optional<double> choose_level() const {
        const std::size_t hits = rows::count_at_least(particles_.scores, space_.gamma());
        if (route_.start.seeks_uncovered) return hits > 0 ? std::optional(space_.gamma()) : std::nullopt;
        if (route_.stages.empty() && !target_.is_nominal() && hits >= telling_hits) return space_.gamma();
        return next_level(particles_.scores, plan_.rarity, target_.level, space_.gamma());
    }

    /// Whether the levels are closing in on a ceiling short of gamma: the last dozen gained next to nothing, both of
    /// the way that is left and of the way that was made.
    bool flattened_out() const {
        constexpr std::size_t window = 12;
        constexpr double share_of_way_left = 1e-3;
        constexpr double share_of_way_made = 1e-2;
        if (route_.stages.size() <= window) return false;
        const double earlier = route_.stages[route_.stages.size() - window].walk.target.level;
        return target_.level - earlier < std::min(share_of_way_left * (space_.gamma() - target_.level),
                                                  share_of_way_made * (earlier - route_.stages[0].walk.target.level));
    }

    bool raise_level() {
        const double floor =
            std::max(plan_.log_floor, plan_.log_floor / std::pow(target_.spread, 2) - log_floor_allowance);
        for (int idle = 0; target_.level < space_.gamma();) {
            route_.summit =
                std::max(route_.summit, *std::max_element(particles_.scores.begin(), particles_.scores.end()));
            const std::optional<double> level = choose_level();
            idle = level ? 0 : idle + 1;
            if (idle > (route_.stages.empty() ? 0 : max_idle_stages) || route_.log_estimate < floor || flattened_out())
                return false;
            Target next = target_;
            next.level = level.value_or(target_.level);
            if (!advance(log_increments(particles_, {}, target_, next), next, false)) return false;
            if (level) record_level();
        }
        return true;
    }

    void record_level() {
        const double probability = std::exp(route_.log_estimate);
        route_.levels.push_back({.gamma = space_.output_at(target_.level),
                                 .samples = static_cast<double>(particles_.size()),
                                 .probability = probability});
        run_.report({.phase = route_.start.name, .level = route_.levels.back().gamma});
        if (target_.is_nominal() && space_.scope() == Space::Scope::whole && !space_.is_expectation())
            run_.keep({.value = probability, .log_error = std::sqrt(variance_), .is_bound = true});
    }

    /// Goes along a path of targets, from position `from` towards `to`, as far as the weights allow.
    /// Returns the position that it reached.
    template <class Path>
    std::optional<double> reweight_along(const Path& path, double from, double to) {
        constexpr double backtracking = 0.7;
        constexpr double least_share_of_way = 1e-12;
        const std::vector<double> norms = squared_norms(particles_.points);
        for (double share = 1;; share *= backtracking) {
            const double position = std::lerp(from, to, share);
            const std::vector<double> increments = log_increments(particles_, norms, target_, path(position));
            const double effective = effective_count(normalise(increments).weights);
            if (effective >= kept_share * static_cast<double>(particles_.size()) || share < least_share_of_way)
                return advance(increments, path(position), false) ? std::optional(position) : std::nullopt;
        }
    }

    /// For an expectation, the target at spread s is (|H| times the normal density) to the power 1 / s^2.
    Target tempered(double spread) const {
        return {spread, target_.level, space_.is_expectation() ? 1 / (spread * spread) : 0, target_.centre};
    }

    bool raise_power() {
        const double full = tempered(target_.spread).power;
        const auto path = [&](double power) { return Target{target_.spread, target_.level, power, target_.centre}; };
        while (target_.power < full) {
            if (!reweight_along(path, target_.power, full)) return false;
        }
        return true;
    }

    bool negligible() const {
        const double shortfall = std::clamp(shortfall_per_spread * (route_.start.law.spread - 2), 0.0, max_shortfall);
        // An expectation's tempered target has a size that says little of the final one.
        if (space_.is_expectation() && !route_.start.seeks_uncovered) return false;
        return route_.log_estimate + shortfall * std::sqrt(variance_) < plan_.log_floor;
    }

    bool narrow() {
        const bool shrinks = plan_.may_shrink && space_.dimension() > many_dimensions;
        const auto path = [&](double spread) { return tempered(spread); };
        while (target_.spread > 1) {
            if (negligible() || !(shrinks ? shrink_once() : reweight_along(path, target_.spread, 1).has_value()))
                return false;
        }
        return true;
    }

    bool recentre() {
        const auto path = [&](double share) {
            Target next{1, target_.level, target_.power, share > 0 ? route_.start.law.centre : std::vector<double>()};
            rows::affine(next.centre, share, 0, next.centre);
            return next;
        };
        for (std::optional<double> share = 1; !target_.centre.empty();) {
            if (negligible()) return false;
            share = reweight_along(path, *share, 0);
            if (!share) return false;
        }
        return true;
    }

    /// Aims at `kept_share` of survivors, whose logarithm is about proportional to that of the shrinkage.
    bool shrink_once() {
        constexpr int attempts = 5;
        constexpr double least_survival = 0.04;
        for (int attempt = 0; attempt < attempts; ++attempt) {
            const Target next = tempered(std::max(1.0, target_.spread * std::exp(-log_shrinkage_)));
            Particles moved = particles_;
            const auto increments = shrink(moved, target_, next, [&](Particles& them) { rescore(space_, them, run_); });
            const double survival = effective_count(normalise(increments).weights) / static_cast<double>(moved.size());
            log_shrinkage_ *= std::log(kept_share) / std::log(std::clamp(survival, std::pow(least_survival, 2), 0.5));
            if (survival < least_survival) continue;
            particles_ = std::move(moved);
            return advance(increments, next, true);
        }
        return false;
    }

    bool advance(std::span<const double> increments, const Target& next, bool shrinks) {
        const Normalised weights = normalise(increments);
        if (!std::isfinite(weights.log_sum) || route_.stages.size() >= max_stages) return false;
        const auto size = static_cast<double>(particles_.size());
        route_.log_estimate += weights.log_sum - std::log(size);
        variance_ += (route_.stages.empty() ? 1 : correlation_factor) *
                     std::max(0.0, 1 / effective_count(weights.weights) - 1 / size);
        const std::size_t burn_in = route_.start.law.centre.empty() ? 0 : burn_in_after_a_push;
        const Walk walk{next, steps_.choose(particles_.points, weights.weights, next.spread), kept_, 1, burn_in};
        const auto seeds =
            resample(weights.weights, std::max<std::size_t>(plan_.particles / kept_, 1), run_.stream().uniform());
        Walked walked = walk_chains(space_, particles_, seeds, walk, run_);
        particles_ = std::move(walked.particles);
        forgetting_ = walked.forgetting;
        steps_.adapt(walked.acceptance);
        route_.stages.push_back({walk, shrinks});
        target_ = next;
        return true;
    }

    const Space& space_;
    const SubsetPlan& plan_;
    Run& run_;
    Target target_;
    SubsetRun route_;
    /// The states of each chain.
    std::size_t kept_;
    Particles particles_;
    StepSizes steps_;
    double forgetting_ = 1;
    /// A first guess, which adapts.
    double log_shrinkage_ = 0.3;
    double variance_ = 0;
    double log_nan_probability_ = -HUGE_VAL;
    std::vector<double> nan_inputs_;
};

}  // namespace

WeightedSample evenly_weighted(Particles particles, double redundancy) {
    const std::size_t size = particles.size();
    return {std::move(particles.points), std::move(particles.scores), std::vector(size, 1 / static_cast<double>(size)),
            std::vector(size, redundancy)};
}

SubsetRun simulate_subsets(const Space& space, const Start& start, const SubsetPlan& plan, Run& run) {
    return Climber(space, start, plan, run).climb();
}

// A short walk measures how many moves a coordinate remembers. The ancestors' trace in a fitted mean falls as
// dimension * exp(-2 moves / memory), so the burn-in grows with the dimension's logarithm.
WeightedSample decorrelated(const Space& space, const WeightedSample& failures, const Walk& last, std::size_t points,
                            Run& run) {
    constexpr std::size_t trial_moves = 10;
    constexpr std::size_t states_per_chain = 8;
    constexpr double max_memory = 200;
    constexpr double memories_per_log_dimension = 1.0 / 3;
    constexpr double least_gap = 0.2;
    const std::size_t chains = std::max<std::size_t>(points / states_per_chain, 1);
    const auto dimension = static_cast<double>(space.dimension());
    Walk walk{last.target, last.steps, 1, 1, trial_moves};
    const Particles start{failures.points(), failures.scores};
    const Walked trial = walk_chains(space, start, resample(failures.weights, chains, 0.5), walk, run);
    const double memory = 1 / std::max(trial.forgetting, 1 / max_memory);
    walk.kept = states_per_chain;
    walk.burn_in = static_cast<std::size_t>(memory * memories_per_log_dimension * std::log(dimension));
    walk.gap = static_cast<std::size_t>(
        std::ceil(memory * std::clamp(2 * dimension / static_cast<double>(points), least_gap, 1.0)));
    Particles end = walk_chains(space, trial.particles, first_rows(chains), walk, run).particles;
    return evenly_weighted(std::move(end), 1 / std::tanh(static_cast<double>(walk.gap) / memory / 2));
}

}  // namespace rarely
