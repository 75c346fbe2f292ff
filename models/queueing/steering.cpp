#include <array>
#include <cmath>

#include "queueing/guide.hpp"

namespace rarely::models {
namespace {

/// A customer's wait is looked into with this many times its share of the importance, as a chance.
constexpr double wait_attention = 5;
/// A long service is drawn with this many times its share of the importance, as a chance; but not where that is tiny.
constexpr double long_attention = 3;
constexpr double least_long_chance = 1e-3;
constexpr double most_long_chance = 0.4;

/// The simulation's dice, loaded by the guide.
class GuidedDice final : public Steering {
public:
    GuidedDice(const Guide& guide, Stream& stream)
        : guide_(guide),
          simulation_(guide.simulation),
          mechanics_(simulation_.mechanics),
          stream_(stream),
          supplies_(guide.tilts_in_use) {}

    double take_up(std::span<const double> state) override {
        moved(state);
        return importance(state);
    }

    Move move(std::span<double> state) override {
        ratio_ = 1;
        log_ratio_ = 0;
        const bool emptied = simulation_.step(state, *this, rates_, due_).emptied;
        return {!(emptied && mechanics_.one_period), log_ratio_ != 0 ? ratio_ * std::exp(log_ratio_) : ratio_,
                importance(state)};
    }

    std::optional<std::size_t> race(std::span<double> rates, double total, double soonest, double& elapsed) {
        const double* const gains = &guide_.gains[row_ * rates.size()];
        double tilted = total;
        if (!assured_) {
            tilted = 0;
            for (std::size_t k = 0; k < rates.size(); ++k) tilted += rates[k] *= gains[k];
        }
        if (std::isinf(soonest)) {
            ratio_ *= tilted / total;
        } else {
            const double time = exponential() / tilted;
            elapsed = std::min(time, soonest);
            log_ratio_ += (tilted - total) * elapsed;
            if (time >= soonest) return std::nullopt;
        }
        const std::size_t event = pick_weighted(rates, tilted, stream_.uniform());
        if (!assured_) ratio_ /= gains[event];
        return event;
    }

    std::size_t route(const Mechanics::Source& source) {
        const double* const gains = &guide_.gains[row_ * rates_.size() + source.first_event];
        const auto weights = std::span(rates_).first(source.events);
        double sum = 0;
        for (std::size_t k = 0; k < weights.size(); ++k)
            sum += weights[k] = mechanics_.events[source.first_event + k].probability * gains[k];
        const std::size_t picked = pick_weighted(weights, sum, stream_.uniform());
        ratio_ *= sum / gains[picked];
        return source.first_event + picked;
    }

    void moved(std::span<const double> state) { row_ = guide_.row_of(state, key_); }

    double time(std::size_t clock) {
        if (clock >= guide_.long_services.size()) return tilted_time(clock);
        const LongServices& services = guide_.long_services[clock];
        const LongServices::Plan& plan = services.plan(guide_.index[row_][simulation_.clocks[clock].source]);
        const double chance = std::min(long_attention * plan.worth / guide_.importances[row_], most_long_chance);
        if (chance < least_long_chance) return tilted_time(clock);
        if (stream_.uniform() < chance) {
            ratio_ /= chance;
            return services.draw(plan, stream_, log_ratio_);
        }
        const double time = tilted_time(clock);
        ratio_ *= time <= plan.bound ? 1 / (1 - chance) : 0;
        return time;
    }

    double long_wait(std::span<const double> state, double found) {
        if (mechanics_.sources[0].memoryless) return long_exponential_wait(mechanics_.network, found);
        const double chance =
            std::clamp(wait_attention * guide_.waits->rough_chance(found) / guide_.importances[row_], 0.01, 1.0);
        if (stream_.uniform() >= chance) return 0;
        key_.resize(simulation_.clocks[0].most);
        for (std::size_t i = 0; i < key_.size(); ++i) key_[i] = simulation_.age(state, i);
        return guide_.waits->estimate(found, key_, simulation_.tie, stream_) / chance;
    }

private:
    struct TiltedSupply {
        std::array<double, 32> values{};
        std::array<double, 32> log_ratios{};
        std::size_t left = 0;
    };

    const ClockTilts::Tilt& tilt_of(std::size_t clock) const {
        return *guide_.chosen_tilts[row_ * guide_.tilts.size() + clock];
    }

    double tilted_time(std::size_t clock) {
        const ClockTilts::Tilt& tilt = tilt_of(clock);
        std::unique_ptr<TiltedSupply>& supply = supplies_[tilt.number];
        if (!supply) supply = std::make_unique<TiltedSupply>();
        if (supply->left == 0) {
            supply->log_ratios.fill(0);
            tilt.law->draw(stream_, supply->values, supply->log_ratios);
            supply->left = supply->values.size();
        }
        log_ratio_ += supply->log_ratios[--supply->left];
        return supply->values[supply->left];
    }

    double exponential() {
        if (exponentials_left_ == 0) {
            stream_.exponential(exponentials_);
            exponentials_left_ = exponentials_.size();
        }
        return exponentials_[--exponentials_left_];
    }

    double importance(std::span<const double> state) {
        // Once a busy period has overflowed, it has nothing more to give.
        if (mechanics_.network.question == QueueNetwork::Question::overflow && state[mechanics_.overflowed] != 0)
            return 1e-3 * guide_.importances[0];
        double exponent = 0;
        double by_long_service = 0;
        assured_ = false;
        for (std::size_t clock = 0; clock < guide_.tilts.size(); ++clock) {
            const ClockTilts::Tilt& tilt = tilt_of(clock);
            const std::span<const double> times = simulation_.clocks[clock].left(state);
            double sum = 0;
            double longest = 0;
            for (const double left : times) {
                sum += std::min(left, tilt.cap);
                longest = std::max(longest, left);
            }
            exponent += tilt.theta * sum - tilt.log_usual * static_cast<double>(times.size());
            if (clock >= guide_.long_services.size()) continue;
            const double count = state[simulation_.clocks[clock].source];
            by_long_service = std::max(by_long_service, guide_.long_services[clock].importance(count, longest));
            assured_ = assured_ || guide_.long_services[clock].fills(count, longest);
        }
        const double factor = exponent != 0 ? std::exp(std::max(exponent, -30.0)) : 1;
        return std::max(std::min(guide_.importances[row_] * factor, 2 * guide_.highest), by_long_service);
    }

    const Guide& guide_;
    const Simulation& simulation_;
    const Mechanics& mechanics_;
    Stream& stream_;
    std::size_t row_ = 0;
    /// A long time that is already running will bring the event about, so the other events need no help.
    bool assured_ = false;
    double ratio_ = 1;
    double log_ratio_ = 0;
    std::vector<std::unique_ptr<TiltedSupply>> supplies_;
    std::array<double, 64> exponentials_{};
    std::size_t exponentials_left_ = 0;
    std::vector<double> rates_;
    std::vector<std::size_t> due_;
    std::vector<double> key_;
};

}  // namespace

std::unique_ptr<Steering> steer_by(const Guide& guide, Stream& stream) {
    return std::make_unique<GuidedDice>(guide, stream);
}

}  // namespace rarely::models
