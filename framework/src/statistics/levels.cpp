#include "rarely/levels.hpp"

#include <fmt/core.h>

#include "numeric/log_sum.hpp"
#include "rarely/error.hpp"
#include "rarely/sampler.hpp"
#include "statistics/level_choice.hpp"

namespace rarely {
namespace {

constexpr std::size_t max_levels = 1000;
constexpr std::size_t recorded_parameters = 48;
constexpr int max_widenings = 12;
/// Updates at gamma after the first, whose elite came from a law that was fitted to a lower level.
constexpr int refinements = 1;
/// A level whose probability is not this far below the last one's has stalled.
constexpr double least_log_progress = 0.2;
/// A level's sample variance misses the weights that it has not met, so its estimate is not claimed to be surer.
constexpr double unaudited_log_error = 0.5;

class Climber {
public:
    Climber(const LevelSearch& search, const EstimateOptions& options, Run& run)
        : search_(search),
          options_(options),
          run_(run),
          samples_(options.level_samples.value_or(search.samples)),
          rarity_(options.rarity) {
        samples_ = std::min(samples_, search.max_samples);
        max_samples_ = std::min(search.max_samples, std::max<std::size_t>(100 * samples_, 10'000));
    }

    Climb run() {
        try {
            while (updates_at_gamma_ <= refinements && !climb_.failure) step();
        } catch (const Stopped& stop) {
            climb_.failure =
                fmt::format("The levels did not reach the event, because {}. Allow a larger budget.", stop.what());
        }
        return climb_;
    }

private:
    void step() {
        LevelSample sample = search_.draw(samples_);
        const double floor = std::min(level_, std::nextafter(search_.gamma, -HUGE_VAL));
        const std::optional<double> level = next_level(sample.scores, rarity_, floor, search_.gamma);
        if (!level) return recover(true);
        if (search_.weigh) sample = search_.weigh(*level);
        std::vector<double> log_weights = sample.log_ratios;
        std::size_t elite = 0;
        for (std::size_t i = 0; i < log_weights.size(); ++i) {
            if (sample.scores[i] < *level) log_weights[i] = -HUGE_VAL;
            elite += sample.scores[i] < *level ? 0 : 1;
        }
        const Normalised weights = normalise(log_weights);
        if (elite < std::min<std::size_t>(10, (samples_ + 9) / 10) || weights.log_sum == -HUGE_VAL)
            return recover(true);

        const double log_probability = weights.log_sum - std::log(static_cast<double>(samples_));
        const bool stalled = *level < search_.gamma && !climb_.levels.empty() &&
                             log_probability > climb_.log_probability - least_log_progress;
        level_ = *level;
        widenings_ = 0;
        climb_.log_probability = log_probability;
        std::vector<double> parameters = search_.update(weights.weights, level_, options_.smoothing);
        parameters.resize(std::min(parameters.size(), recorded_parameters));
        if (updates_at_gamma_ > 0) climb_.levels.pop_back();
        climb_.levels.push_back({.gamma = level_,
                                 .samples = static_cast<double>(samples_),
                                 .probability = std::exp(log_probability),
                                 .parameters = parameters});
        run_.report({.phase = "levels", .level = level_, .estimate = std::exp(log_probability)});
        run_.keep({.value = std::exp(log_probability),
                   .log_error = std::hypot(unaudited_log_error, 1 / std::sqrt(effective_count(weights.weights))),
                   .is_bound = level_ < search_.gamma});
        if (level_ >= search_.gamma) ++updates_at_gamma_;
        if (climb_.levels.size() >= max_levels || log_probability < -750) return give_up();
        if (stalled && ++stalls_ % 2 == 0) recover(false);
    }

    /// Lowers rho while the elite stays large enough, and then raises N (Homem-de-Mello and Rubinstein).
    void recover(bool for_want_of_scores) {
        if (updates_at_gamma_ > 0) {
            ++updates_at_gamma_;
        } else if (!for_want_of_scores && rarity_ * static_cast<double>(samples_) >= 40) {
            rarity_ /= 2;
        } else if (for_want_of_scores && search_.widen && widenings_ < max_widenings) {
            ++widenings_;
            search_.widen();
        } else if (samples_ < max_samples_) {
            samples_ = std::min(4 * samples_, max_samples_);
        } else {
            give_up();
        }
    }

    void give_up() {
        climb_.failure = fmt::format(
            "The levels stalled short of the event after {} of them, even with {} samples a level and a rarity "
            "of {:.2g}. Check that the event can happen; try method: auto.",
            climb_.levels.size(), samples_, rarity_);
    }

    const LevelSearch& search_;
    const EstimateOptions& options_;
    Run& run_;
    std::size_t samples_;
    std::size_t max_samples_;
    double rarity_;
    double level_ = -HUGE_VAL;
    int updates_at_gamma_ = 0;
    int stalls_ = 0;
    int widenings_ = 0;
    Climb climb_;
};

}  // namespace

Climb climb_levels(const LevelSearch& search, const EstimateOptions& options, Run& run) {
    return Climber(search, options, run).run();
}

Result abandoned_result(const Climb& climb, const EstimateOptions& options, const Run& run) {
    Result result = abandoned_result(climb.failure.value_or("The levels did not reach the event."), options, run);
    result.levels = climb.levels;
    return result;
}

}  // namespace rarely
