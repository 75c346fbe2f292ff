#include "system/trials.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>

namespace rarely::models {
namespace {

constexpr std::size_t events_between_polls = 4096;
/// One long repair is often the cause. So a steered repair's normal score is shifted by 0 to 3 steps, with these
/// shares.
constexpr std::array<double, 4> shift_shares{0.4, 0.2, 0.2, 0.2};
/// A step is the spread of the time's logarithm, up to this.
constexpr double longest_step = 1.2;
/// No value is let overflow.
constexpr double max_log_value = 300;

}  // namespace

Trials::Trials(const Dynamics& dynamics, const Skeleton* skeleton, const Tuning& tuning, std::span<double> tallies,
               double log_scale, Stream& stream, const Run& run)
    : dynamics_(dynamics),
      system_(dynamics.system),
      count_(system_.components.size()),
      tallies_(tallies),
      log_scale_(log_scale),
      stream_(stream),
      run_(run),
      ones_(2 * count_, 1),
      main_factors_(ones_),
      factors_(ones_),
      exposures_(ones_),
      new_{History(dynamics), std::vector<double>(tallies.size() - count_)},
      branch_(new_) {
    if (skeleton != nullptr) steering_.emplace(dynamics, *skeleton, tuning);
}

Trials::Path Trials::start() {
    Path path = new_;
    History& history = path.history;
    for (std::size_t component = 0; component < count_; ++component) {
        const double probability = system_.components[component].probability;
        for (std::size_t copy = 0; probability > 0 && copy < system_.copies(component); ++copy) {
            const double chance =
                steering_ && probability < 1 ? steering_->chance_at_start(history, component, copy) : probability;
            const bool is_down = stream_.uniform() < chance;
            history.state[component] += is_down ? 1 : 0;
            history.log_ratio += std::log(is_down ? probability / chance : (1 - probability) / (1 - chance));
            history.scores[component] += is_down ? 1 : -probability / (1 - probability);
        }
    }
    history.begin();
    ++events_;
    return path;
}

void Trials::pass(Path& path, const History::Next& next, std::span<const double> factors,
                  std::optional<Tuning::Context> context) {
    if (++events_ % events_between_polls == 0) run_.poll();
    path.history.elapse(next.wait, factors, exposures_);
    // In an excursion, the repairs' multipliers follow the failures'.
    const std::size_t tuned = !context || path.counts.empty() ? 0 : context == Tuning::later ? 2 * count_ : count_;
    for (std::size_t event = 0; event < tuned; ++event) {
        if (exposures_[event] == 0 || factors[event] == 1) continue;
        path.counts[*context * count_ + event] += next.event == event ? 1 : 0;
        path.counts[(Tuning::contexts + *context) * count_ + event] += factors[event] * exposures_[event];
    }
    if (next.event) path.history.happen(*next.event, factors[*next.event]);
}

std::optional<std::size_t> Trials::move(Path& path, std::span<const double> factors, double until,
                                        std::optional<Tuning::Context> context) {
    const History::Next next = path.history.draw_next(factors, until, stream_);
    pass(path, next, factors, context);
    return next.event;
}

void Trials::time_repairs_plainly(Path& path) {
    path.history.time_repairs([&](const Law& law) { return law.upper_quantile(stream_.uniform()); });
}

double Trials::long_repair(const Law& law, Path& path) {
    if (law.atoms().size() == 1) return law.atoms()[0].value;
    const double step =
        std::min(std::log(law.upper_quantile(0.16) / (law.upper_quantile(0.5) + 1e-300) + 1e-300), longest_step);
    double score = 0;
    stream_.normal({&score, 1});
    double mark = stream_.uniform();
    for (const double share : std::span(shift_shares).first(shift_shares.size() - 1))
        score += (mark -= share) > 0 ? std::max(step, 0.0) : 0;
    double density = 0;
    for (std::size_t steps = 0; steps < shift_shares.size(); ++steps) {
        const double shift = static_cast<double>(steps) * std::max(step, 0.0);
        density += shift_shares[steps] * std::exp(shift * (score - shift / 2));
    }
    path.history.log_ratio -= std::log(density);
    return law.upper_quantile(std::erfc(score / std::numbers::sqrt2) / 2);
}

double Trials::pay(const Path& path, double amount) {
    if (amount == 0) return 0;
    const double value = amount * std::exp(std::min(path.history.log_ratio - log_scale_, max_log_value));
    for (std::size_t i = 0; i < count_; ++i) tallies_[i] += value * path.history.scores[i];
    for (std::size_t i = 0; i < path.counts.size(); ++i) tallies_[count_ + i] += value * path.counts[i];
    return value;
}

/// Picks a failure to start an excursion within a stay at home. The history's weight takes in how many are to be
/// expected.
std::optional<std::size_t> Trials::pick_first(Path& path, double stay, bool is_steered) {
    History& history = path.history;
    const std::span<double> chances = std::span(factors_).first(count_);
    for (std::size_t component = 0; component < count_; ++component) {
        const bool starts_one = system_.components[component].recovers();
        chances[component] = exposures_[component] =
            starts_one ? history.hazard_ahead(component, dynamics_.ageing(history.state, component), stay) : 0;
    }
    if (std::ranges::max(chances) == 0) return std::nullopt;
    if (is_steered) steering_->share_out_first(history, chances);
    const double total = std::accumulate(chances.begin(), chances.end(), 0.0);
    std::size_t picked = 0;
    double mark = stream_.uniform() * total;
    for (std::size_t component = 0; component < count_ && mark >= 0; mark -= chances[component++])
        picked = chances[component] > 0 ? component : picked;
    history.log_ratio += std::log(exposures_[picked] * total / chances[picked]);
    if (path.counts.empty()) return picked;
    ++path.counts[Tuning::first * count_ + picked];
    for (std::size_t component = 0; component < count_; ++component)
        path.counts[(Tuning::contexts + Tuning::first) * count_ + component] += chances[component];
    return picked;
}

/// Returns the weighted failure, or for the unavailability the weighted time down.
double Trials::follow_excursion(Path& path) {
    History& history = path.history;
    const double end = system_.mission > 0 ? system_.mission : HUGE_VAL;
    while (!history.has_failed()) {
        if (history.awaiting_repair() == 0) return 0;
        steering_ ? history.time_repairs([&](const Law& law) { return long_repair(law, path); })
                  : time_repairs_plainly(path);
        if (steering_) steering_->steer_excursion(history, factors_);
        if (!move(path, steering_ ? factors_ : ones_, end, Tuning::later)) return 0;
    }
    if (system_.measure != Measure::unavailability) return pay(path, 1);
    double down = 0;
    while (history.awaiting_repair() > 0) {
        time_repairs_plainly(path);
        const History::Next next = history.draw_next(ones_, end, stream_);
        down += history.has_failed() ? next.wait : 0;
        pass(path, next, ones_, std::nullopt);
    }
    return pay(path, down);
}

double Trials::excursion_from(const Path& main, double stay) {
    branch_ = main;
    const std::optional<std::size_t> first = pick_first(branch_, stay, true);
    if (!first) return 0;
    pass(branch_, {first, main.history.wait_for_share(*first, stream_.uniform(), stay)}, main_factors_,
         Tuning::lasting);
    return follow_excursion(branch_);
}

double Trials::mission() {
    Path path = start();
    History& history = path.history;
    if (history.has_failed()) return pay(path, 1);
    const bool has_excursions = steering_ && std::ranges::any_of(system_.components, &System::Component::recovers);
    double value = 0;
    for (double until = 0;;) {
        if (until == 0) until = steering_ ? steering_->steer_lasting(history, main_factors_) : system_.mission;
        time_repairs_plainly(path);
        const History::Next next = history.draw_next(main_factors_, until, stream_);
        const bool is_home = history.awaiting_repair() == 0;
        if (is_home && has_excursions) value += excursion_from(path, next.wait);
        pass(path, next, main_factors_, Tuning::lasting);
        if (!next.event && until == system_.mission) return value;
        const bool lasts = next.event && *next.event < count_ && !system_.components[*next.event].recovers();
        if (history.has_failed()) return value + (!steering_ || (is_home && lasts) ? pay(path, 1) : 0);
        if (!next.event || lasts) until = 0;
    }
}

double Trials::cycle_failures() {
    branch_ = start();
    const std::optional<std::size_t> first = pick_first(branch_, 1, steering_.has_value());
    if (!first) return 0;
    branch_.history.happen(*first, 1);
    return follow_excursion(branch_);
}

double Trials::cycle_length() {
    branch_ = start();
    History& history = branch_.history;
    const std::optional<std::size_t> first = pick_first(branch_, 1, false);
    if (!first) return 0;
    history.happen(*first, 1);
    while (history.awaiting_repair() > 0 && !(system_.measure == Measure::mttf && history.has_failed())) {
        time_repairs_plainly(branch_);
        move(branch_, ones_, HUGE_VAL, std::nullopt);
    }
    return pay(branch_, history.time);
}

double Trials::time_to_failure(double most_events) {
    branch_ = start();
    for (const double last = events() + most_events; !branch_.history.has_failed();) {
        time_repairs_plainly(branch_);
        if (events() > last || !move(branch_, ones_, HUGE_VAL, std::nullopt)) return HUGE_VAL;
    }
    return pay(branch_, branch_.history.time);
}

}  // namespace rarely::models
