#include <fmt/core.h>

#include <algorithm>

#include "optimize/refinement.hpp"
#include "rarely/error.hpp"

namespace rarely {
namespace {

constexpr double usual_smoothing = 0.7;
constexpr std::size_t max_iterations = 20'000;
/// Under noise the sample behind each value grows by this factor an iteration, and a search ends when it is this large.
constexpr double noise_growth = 1.08;
constexpr double max_observations = 256;
/// The textbook methods narrow their law within a few iterations, so their first values must not be mostly noise.
constexpr double textbook_observations = 8;

/// Returns false when a noisy search has gone as far as its noise allows.
bool begin_iteration(Descent& descent, std::size_t iteration, double least_observations = 1) {
    if (iteration >= max_iterations) throw Stopped("the search had not settled after 20,000 iterations");
    if (!descent.judge.noisy()) return true;
    const double observations = std::max(least_observations, std::ceil(std::pow(noise_growth, iteration)));
    descent.judge.renew_noise(static_cast<std::size_t>(observations));
    return observations <= max_observations;
}

void keep_finalists(Descent& descent, const std::vector<Candidate>& sample) {
    for (std::size_t i = 0; descent.judge.noisy() && i < std::min<std::size_t>(sample.size(), 5); ++i)
        descent.finalists.push_back(sample[i].point);
}

/// A law that narrows on noisy values can end anywhere within the noise, so the best of each earlier iteration stays.
void renew_finalists(Descent& descent, const std::vector<Candidate>& sample, std::size_t iteration) {
    descent.finalists.resize(std::min(descent.finalists.size(), iteration));
    keep_finalists(descent, sample);
}

std::size_t usual_samples(const Descent& descent) {
    return std::clamp<std::size_t>(200 * descent.problem.search->size(), 1000, 10'000) /
           (descent.judge.noisy() ? 5 : 1);
}

const Ending noise_exhausted{"the sample behind each value reached its largest size"};

/// One start of `auto`. Returns the best that it found.
Candidate descend(Descent& descent, SearchFamily& family, std::size_t samples) {
    const bool improves = static_cast<bool>(descent.problem.improve);
    const std::size_t patience = improves ? 3 : patience_for(family.size(), samples);
    Candidate own;
    Candidate level;
    std::vector<Candidate> sample;
    for (std::size_t iteration = 0, idle = 0;
         begin_iteration(descent, iteration) && idle < patience && (iteration == 0 || !family.degenerate());
         ++iteration) {
        sample = descent.judge.draw(family, descent.affordable(samples), improves);
        descent.rank(sample);
        const std::vector<double> weights = rank_weights(sample.size());
        descent.learn(family, sample, weights, weights.size(),
                      descent.options.smoothing.value_or(improves ? 0.6 : 0.4));
        const Candidate& now = sample[weights.size() - 1];
        const bool advanced =
            descent.clearly_better(sample[0], own) || (!improves && descent.clearly_better(now, level));
        idle = advanced || descent.judge.noisy() ? 0 : idle + 1;
        if (better(now, level)) level = now;
        if (own.point.empty() || better(sample[0], own)) own = sample[0];
    }
    keep_finalists(descent, sample);
    return own;
}

}  // namespace

Ending search_by_textbook(Descent& descent) {
    const OptimizeOptions& options = descent.options;
    const auto family = descent.problem.search->clone();
    Candidate level;
    for (std::size_t iteration = 0, still = 0; begin_iteration(descent, iteration, textbook_observations);
         ++iteration) {
        std::vector<Candidate> sample = descent.judge.draw(
            *family, descent.affordable(options.level_samples.value_or(usual_samples(descent))), false);
        descent.rank(sample);
        const auto elite = static_cast<std::size_t>(std::ceil(options.rarity * static_cast<double>(sample.size())));
        descent.learn(*family, sample, descent.weights(sample, elite), elite,
                      options.smoothing.value_or(usual_smoothing));
        renew_finalists(descent, sample, iteration);
        still = descent.same(sample[elite - 1], level) ? still + 1 : 0;
        level = sample[elite - 1];
        if (family->degenerate()) return {"the sampling law became degenerate"};
        if (still >= options.patience) return {fmt::format("the level stood still for {} iterations", still)};
    }
    return noise_exhausted;
}

// After Rubinstein and Kroese, "The cross-entropy method", on the fully adaptive algorithm.
Ending search_fully_adaptively(Descent& descent) {
    constexpr std::size_t max_fruitless = 3;
    const OptimizeOptions& options = descent.options;
    const std::size_t usual = std::max(usual_samples(descent), 2 * options.elite.value_or(0));
    const std::size_t least =
        options.level_samples.value_or(std::min(usual, options.max_level_samples.value_or(usual)));
    const std::size_t most =
        std::min(std::max(options.max_level_samples.value_or(10 * least), least), descent.judge.max_count());
    const auto family = descent.problem.search->clone();
    Candidate top;
    Candidate level;
    for (std::size_t iteration = 0, repeats = 0, fruitless = 0;
         begin_iteration(descent, iteration, textbook_observations); ++iteration) {
        // Under noise the last iteration's values are of another sample.
        if (descent.judge.noisy() && iteration > 0) {
            const std::vector<Candidate> again = descent.judge.evaluate({top.point, level.point});
            top = again[0];
            level = again[1];
        }
        const Candidate record = descent.judge.noisy() ? top : descent.best;
        std::vector<Candidate> sample;
        std::size_t elite = 1;
        bool repeated = false;
        for (bool enough = false; !enough;) {
            const auto more = descent.judge.draw(
                *family, descent.affordable(std::min(std::max(least, sample.size()), most - sample.size())), false);
            sample.insert(sample.end(), more.begin(), more.end());
            descent.rank(sample);
            elite = std::min(options.elite.value_or(
                                 static_cast<std::size_t>(std::ceil(options.rarity * static_cast<double>(least)))),
                             sample.size());
            repeated = descent.same(sample[0], top, 100);
            const bool both_improved = better(sample[0], top) && better(sample[elite - 1], level);
            enough = both_improved || (repeated && descent.same(sample[elite - 1], top, 100)) || sample.size() >= most;
        }
        descent.learn(*family, sample, descent.weights(sample, elite), elite,
                      options.smoothing.value_or(usual_smoothing));
        renew_finalists(descent, sample, iteration);
        const bool progressed =
            repeated || descent.clearly_better(sample[0], record) || descent.clearly_better(sample[elite - 1], level);
        repeats = repeated ? repeats + 1 : 0;
        fruitless = progressed || sample.size() < most ? 0 : fruitless + 1;
        top = sample[0];
        if (descent.judge.noisy() || better(sample[elite - 1], level) || level.point.empty()) level = sample[elite - 1];
        if (repeats >= options.patience)
            return {fmt::format("the best value was the same for {} iterations, so the answer is reliable", repeats)};
        if (fruitless >= max_fruitless)
            return {
                fmt::format(
                    "{} iterations of {} samples brought no progress, so the problem is hard and the answer unreliable",
                    fruitless, most),
                false};
    }
    return noise_exhausted;
}

// Restarts with a doubling sample (Auger and Hansen), until they agree or no longer gain.
Ending search_automatically(Descent& descent) {
    const Problem& problem = descent.problem;
    const bool improves = static_cast<bool>(problem.improve);
    std::size_t samples = descent.options.level_samples.value_or(
        improves ? 16 : (descent.judge.noisy() ? 3 : 1) * usual_population(problem.search->size()));
    Candidate leader;
    Refinement refinement(descent);
    for (std::size_t start = 1, agreeing = 0, fruitless = 0;; ++start, samples *= 2) {
        const double before = descent.run.evaluations();
        Stream stream = descent.run.stream();
        auto family = problem.search->for_auto(start - 1, stream);
        if (!family) family = problem.search->clone();
        Candidate found = descend(descent, *family, samples);
        if (descent.judge.noisy() && start == 2) return {"two searches each went on until noise hid any further gain"};
        if (descent.judge.noisy()) continue;
        if (!improves) refinement.refine(found);
        const bool gained = descent.clearly_better(found, leader, 1e4);
        agreeing = gained ? 1 : agreeing + (descent.same(found, leader, 1e4) ? 1 : 0);
        fruitless = gained ? 0 : fruitless + 1;
        if (gained) leader = found;
        if (improves ? agreeing >= 3 : agreeing >= 4 && start >= 6)
            return {fmt::format("{} of {} starts found this same value", agreeing, start)};
        if (improves ? fruitless >= 2 || start == 4 : (fruitless >= 4 && start >= 9) || start == 11) {
            return {fmt::format("{} of {} starts found this value, and the last {} found no better",
                                std::max<std::size_t>(agreeing, 1), start, fruitless)};
        }
        if (start >= 2 && 2.5 * (descent.run.evaluations() - before) > descent.run.evaluations_left()) {
            return {fmt::format("{} of {} starts found this value, and max_evaluations leaves no room for another",
                                agreeing, start)};
        }
    }
}

}  // namespace rarely
