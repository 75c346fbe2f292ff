#include "static/ascent.hpp"

#include "numeric/log_sum.hpp"
#include "numeric/normal.hpp"
#include "static/particle_tasks.hpp"
#include "statistics/level_choice.hpp"

namespace rarely {
namespace {

constexpr std::size_t max_stages = 2000;
/// A stage that reweights keeps this share of the particles effective.
constexpr double kept_share = 0.2;
/// Beyond this dimension, narrowing the spread by weights takes more stages than shrinking does.
constexpr std::size_t max_reweighted_dimension = 24;
/// By how much the chains' correlation multiplies a stage's variance, as measured on plane boundaries.
constexpr double correlation_factor = 5;

void forget_nans(std::vector<double>& scores) {
    std::replace_if(scores.begin(), scores.end(), [](double score) { return std::isnan(score); }, -HUGE_VAL);
}

/// log(next target / previous target) at each particle. `norms` are needed where the spread changes.
std::vector<double> log_increments(const Particles& particles, std::span<const double> norms, const Target& from,
                                   const Target& to) {
    std::vector<double> increments(particles.size());
    if (to.spread != from.spread) {
        const double log_volume = static_cast<double>(particles.points.rows()) * std::log(from.spread / to.spread);
        rows::affine(norms, (std::pow(from.spread, -2) - std::pow(to.spread, -2)) / 2, log_volume, increments);
    }
    if (to.power != from.power) rows::add(to.power - from.power, particles.scores, increments);
    for (std::size_t i = 0; i < increments.size(); ++i)
        increments[i] = particles.scores[i] >= to.level ? increments[i] : -HUGE_VAL;
    return increments;
}

/// Shrinks the points to the next spread, and returns their log weights there.
template <class Rescore>
std::vector<double> shrink(Particles& particles, const Target& from, const Target& to, const Rescore& rescore_them) {
    std::vector<double> increments = particles.scores;
    rows::affine(particles.points.all(), to.spread / from.spread, 0, particles.points.all());
    rescore_them(particles);
    for (std::size_t i = 0; i < increments.size(); ++i) {
        const double score = particles.scores[i];
        increments[i] = !(score >= to.level) ? -HUGE_VAL
                        : to.power > 0       ? to.power * score - from.power * increments[i]
                                             : 0;
    }
    return increments;
}

class Climber {
public:
    Climber(const Space& space, const AscentPlan& plan, double spread, double floor, Run& run)
        : space_(space),
          plan_(plan),
          floor_(floor),
          run_(run),
          target_{spread},
          start_(run.evaluations()),
          kept_(std::clamp<std::size_t>(std::lround(1 / plan.rarity), 2, std::max<std::size_t>(plan.particles, 2))) {
        ascent_.spread = spread;
        ascent_.residual = space.has_barriers();
        ascent_.route = ascent_.residual ? "splitting away from the known regions"
                        : spread > 1     ? "splitting from a wide spread"
                                         : "splitting";
    }

    Ascent climb() {
        // A wide route sees a region only if its first sample hits it, so that sample is larger.
        const std::size_t times = target_.spread == 1                           ? 1
                                  : ascent_.residual || space_.is_expectation() ? (target_.spread > 2 ? 5 : 3)
                                                                                : 2;
        particles_ =
            draw_particles(space_, target_.spread, std::min(times * plan_.particles, space_.max_points()), run_);
        note_nans();
        ascent_.reached = raise_level() && raise_power() && narrow();
        ascent_.log_error = std::sqrt(variance_);
        ascent_.evaluations = run_.evaluations() - start_;
        if (!ascent_.reached) return ascent_;
        // The event must be 1000 times likelier than the region where the model is undefined.
        if (log_nan_probability_ > std::min(ascent_.log_estimate, 0.0) - 7) space_.fail_on_nan(nan_inputs_);
        const double redundancy = std::clamp(2 / forgetting_ - 1, 1.0, static_cast<double>(kept_));
        ascent_.cloud = evenly_weighted(std::move(particles_), redundancy);
        return std::move(ascent_);
    }

private:
    /// Estimates the probability of NaN under the inputs' own law, as if it filled a half-space.
    void note_nans() {
        const auto is_nan = [](double score) { return std::isnan(score); };
        const auto count =
            static_cast<double>(std::count_if(particles_.scores.begin(), particles_.scores.end(), is_nan));
        if (count == 0) return;
        const std::size_t first =
            std::find_if(particles_.scores.begin(), particles_.scores.end(), is_nan) - particles_.scores.begin();
        Matrix inputs;
        space_.to_inputs(particles_.points.select({&first, 1}), inputs);
        nan_inputs_ = inputs.column(0);
        log_nan_probability_ = std::log(
            normal_survival(target_.spread * normal_upper_quantile(count / static_cast<double>(particles_.size()))));
        forget_nans(particles_.scores);
    }

    std::optional<double> choose_level() const {
        // Hits of a wide sample owe nothing to the slope, so a few are worth more than a level.
        const std::size_t hits =
            ascent_.stages.empty() && target_.spread > 1 ? rows::count_at_least(particles_.scores, space_.gamma()) : 0;
        if (hits >= (ascent_.residual ? 1 : 10)) return space_.gamma();
        if (ascent_.residual) return std::nullopt;
        const auto level = next_level(particles_.scores, plan_.rarity, target_.level, space_.gamma());
        if (!level || *level == space_.gamma() ||
            10 * rows::count_at_least(particles_.scores, *level) < 9 * particles_.size())
            return level;
        // Nearly all the scores tie at this level, so it would select nothing.
        return next_level(particles_.scores, plan_.rarity, *level, space_.gamma());
    }

    /// Whether the levels are closing in on a ceiling short of gamma.
    bool flattened_out() const {
        constexpr std::size_t window = 12;
        if (ascent_.stages.size() <= window) return false;
        const double gain = target_.level - ascent_.stages[ascent_.stages.size() - window].walk.target.level;
        const double earlier =
            ascent_.stages[ascent_.stages.size() - window].walk.target.level - ascent_.stages.front().walk.target.level;
        return gain < 1e-3 * (space_.gamma() - target_.level) && gain < 1e-2 * earlier;
    }

    bool raise_level() {
        for (int retries = 0; target_.level < space_.gamma();) {
            ascent_.summit =
                std::max(ascent_.summit, *std::max_element(particles_.scores.begin(), particles_.scores.end()));
            const std::optional<double> level = choose_level();
            retries = level ? 0 : retries + 1;
            if (retries > (ascent_.stages.empty() ? 0 : 3) || ascent_.log_estimate < floor_ || flattened_out())
                return false;
            const Target next{target_.spread, level.value_or(target_.level)};
            if (!advance(log_increments(particles_, {}, target_, next), next, false)) return false;
            if (!level) continue;
            ascent_.levels.push_back({.gamma = space_.output_at(*level),
                                      .samples = static_cast<double>(particles_.size()),
                                      .probability = std::exp(ascent_.log_estimate)});
            run_.report({.phase = ascent_.route, .level = space_.output_at(*level)});
        }
        return true;
    }

    /// Goes along a path of targets, from position `from` to `to`, as far as the weights allow.
    template <class Path>
    bool reweight_along(const Path& path, double from, double to) {
        const std::vector<double> norms = squared_norms(particles_.points);
        const auto allowed = [&](double position) {
            return effective_count(normalise(log_increments(particles_, norms, target_, path(position))).weights) >=
                   kept_share * static_cast<double>(particles_.size());
        };
        double step = to - from;
        if (!allowed(to)) {
            for (int halvings = 0; halvings < 40 && !allowed(from + (step /= 2)); ++halvings) continue;
            for (const double growth : {1.41, 1.19}) step *= allowed(from + growth * step) ? growth : 1;
        }
        const Target next = path(step == to - from ? to : from + step);
        return advance(log_increments(particles_, norms, target_, next), next, false);
    }

    /// For an expectation, the target at spread s is (|H| times the normal density) to the power 1 / s^2.
    Target tempered(double spread) const {
        return {spread, target_.level, space_.is_expectation() ? 1 / (spread * spread) : 0};
    }

    bool raise_power() {
        const double full = tempered(target_.spread).power;
        const auto path = [&](double power) { return Target{target_.spread, target_.level, power}; };
        while (target_.power < full) {
            if (!reweight_along(path, target_.power, full)) return false;
        }
        return true;
    }

    bool narrow() {
        // The audit's route narrows the other way from the search's, where both ways work.
        const bool shrinks = plan_.may_shrink && space_.dimension() > (ascent_.residual ? 4 : max_reweighted_dimension);
        while (target_.spread > 1) {
            // The further it has come, the more its estimate tends to fall short.
            const double benefit = std::min(3 * (ascent_.spread - 2), 5.0) * std::sqrt(variance_);
            if (ascent_.residual && ascent_.log_estimate + benefit < floor_) return false;
            if (!(shrinks ? shrink_once()
                          : reweight_along([&](double spread) { return tempered(spread); }, target_.spread, 1)))
                return false;
        }
        return true;
    }

    bool shrink_once() {
        for (int attempt = 0; attempt < 5; ++attempt) {
            const Target next = tempered(std::max(1.0, target_.spread * std::exp(-log_shrinkage_)));
            Particles moved = particles_;
            const auto increments =
                shrink(moved, target_, next, [&](Particles& them) { rescore(space_, target_.spread, them, run_); });
            const double survival = effective_count(normalise(increments).weights) / static_cast<double>(moved.size());
            log_shrinkage_ *= std::clamp(std::log(kept_share) / std::log(std::clamp(survival, 1e-4, 0.9)), 0.2, 2.0);
            if (survival < kept_share / 5) continue;
            particles_ = std::move(moved);
            return advance(increments, next, true);
        }
        return false;
    }

    /// A row that the seeds hold tightly takes smaller steps (Papaioannou, Betz, Zwirglmaier and Straub).
    std::vector<double> steps_for(std::span<const double> weights, double spread) const {
        std::vector<double> steps(space_.dimension(), std::min(step_, 1.0));
        if (effective_count(weights) < 10) return steps;
        for (std::size_t row = 0; row < steps.size(); ++row) {
            const rows::Moments moments = rows::moments(particles_.points[row], weights);
            const double sd = std::sqrt(std::max(0.0, moments.second - moments.first * moments.first)) / spread;
            // Among many rows, some look tight merely because the seeds are related.
            const bool held =
                steps.size() <= max_reweighted_dimension || std::abs(moments.first) > 2.5 * spread || sd < 0.02;
            if (sd < 0.5 && held)
                steps[row] =
                    std::min(1.0, step_ * std::max(1.5 * sd, sd > 1e-7 * std::abs(moments.first) ? 1e-12 : 0.02));
        }
        return steps;
    }

    bool advance(std::span<const double> increments, const Target& next, bool shrinks) {
        const Normalised weights = normalise(increments);
        if (!std::isfinite(weights.log_sum) || ascent_.stages.size() >= max_stages) return false;
        const auto size = static_cast<double>(particles_.size());
        ascent_.log_estimate += weights.log_sum - std::log(size);
        variance_ += (ascent_.stages.empty() ? 1 : correlation_factor) *
                     std::max(0.0, 1 / effective_count(weights.weights) - 1 / size);
        const Walk walk{next, steps_for(weights.weights, next.spread), kept_};
        const auto seeds =
            resample(weights.weights, std::max<std::size_t>(plan_.particles / kept_, 1), run_.stream().uniform());
        Walked walked = walk_chains(space_, particles_, seeds, walk, run_);
        particles_ = std::move(walked.particles);
        forgetting_ = walked.forgetting;
        step_ = std::min(8.0, step_ * std::exp(2 * (walked.acceptance - 0.36)));
        if (walked.acceptance < 0.03) step_ /= 2;
        ascent_.stages.push_back({walk, shrinks});
        target_ = next;
        return true;
    }

    const Space& space_;
    const AscentPlan& plan_;
    double floor_;
    Run& run_;
    Target target_;
    double start_;
    std::size_t kept_;
    Particles particles_;
    Ascent ascent_;
    double step_ = 0.7;
    double forgetting_ = 1;
    double log_shrinkage_ = 0.3;
    double variance_ = 0;
    double log_nan_probability_ = -HUGE_VAL;
    std::vector<double> nan_inputs_;
};

}  // namespace

Cloud evenly_weighted(Particles particles, double redundancy) {
    const std::size_t size = particles.size();
    return {std::move(particles.points), std::move(particles.scores), std::vector(size, 1 / static_cast<double>(size)),
            std::vector(size, redundancy)};
}

Ascent ascend(const Space& space, const AscentPlan& plan, double spread, double floor, Run& run) {
    return Climber(space, plan, spread, floor, run).climb();
}

void settle(const Space& space, Ascent& ascent, std::size_t points, Run& run) {
    const std::size_t chains = std::max<std::size_t>(points / 8, 1);
    const auto dimension = static_cast<double>(space.dimension());
    Walk walk = ascent.stages.back().walk;
    walk.kept = 1;
    walk.burn_in = 10;
    const Particles start{ascent.cloud.points(), std::move(ascent.cloud.scores)};
    const Walked trial = walk_chains(space, start, resample(ascent.cloud.weights, chains, 0.5), walk, run);
    const double memory = 1 / std::max(trial.forgetting, 1.0 / 200);
    walk.kept = 8;
    walk.burn_in = static_cast<std::size_t>(memory * std::log(dimension) / 3);
    walk.gap =
        static_cast<std::size_t>(std::ceil(memory * std::clamp(2 * dimension / static_cast<double>(points), 0.2, 1.0)));
    Particles end = walk_chains(space, trial.particles,
                                resample(std::vector(chains, 1 / static_cast<double>(chains)), chains, 0.5), walk, run)
                        .particles;
    const double redundancy = 1 / std::tanh(static_cast<double>(walk.gap) / memory / 2);
    ascent.cloud = evenly_weighted(std::move(end), redundancy);
}

Repetition repeat(const Space& space, const Ascent& ascent, std::size_t particles, Stream& stream) {
    Repetition run{draw_particles(space, ascent.spread, particles, stream), 0, static_cast<double>(particles)};
    Target target{ascent.spread};
    for (const auto& [walk, shrinks] : ascent.stages) {
        Particles& now = run.failures;
        const auto size = static_cast<double>(now.size());
        const auto rescore_them = [&](Particles& them) { rescore(space, target.spread, them); };
        const bool narrows = walk.target.spread != target.spread;
        const Normalised weights =
            normalise(shrinks ? shrink(now, target, walk.target, rescore_them)
                              : log_increments(now, narrows ? squared_norms(now.points) : std::vector<double>(), target,
                                               walk.target));
        run.log_estimate += weights.log_sum - std::log(size);
        if (weights.log_sum == -HUGE_VAL) break;
        const auto seeds = resample(weights.weights, std::max<std::size_t>(particles / walk.kept, 1), stream.uniform());
        now = walk_chains(space, now.select(seeds), walk, stream).particles;
        run.evaluations += static_cast<double>(seeds.size() * walk.moves()) + (shrinks ? size : 0);
        target = walk.target;
    }
    return run;
}

}  // namespace rarely
