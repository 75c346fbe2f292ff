#include "system/steering.hpp"

#include <algorithm>
#include <numeric>

#include "system/groups.hpp"

namespace rarely::models {
namespace {

/// The factors for the rest of a mission grow as it runs out. They are renewed when this share of it has passed, until
/// that little of the whole is left.
constexpr double renewal_share = 0.4;
constexpr double last_stretch = 1e-3;
/// A chance of 1 would hide what a failure adds.
constexpr double most_chance = 0.9;
constexpr double most_factor = 1e200;

double chance_of(double hazard) { return std::min(hazard / (1 + hazard / 2), most_chance); }

double ratio(double change, double chance) { return chance > 0 ? std::min(change / chance, most_factor) : 0; }

}  // namespace

SystemSteering::SystemSteering(const Dynamics& dynamics, const Skeleton& skeleton, const Tuning& tuning)
    : dynamics_(dynamics),
      system_(dynamics.system),
      skeleton_(skeleton),
      tuning_(tuning),
      chances_(system_.components.size()),
      rates_(2 * chances_.size()) {
    for (const System::Component& own : system_.components) {
        double time = own.repair.ends() ? own.repair.mean() : 0;
        for (const std::size_t victim : own.victims) time = std::max(time, repair_times_[victim]);
        repair_times_.push_back(system_.mission > 0 ? std::min(time, system_.mission) : time);
    }
    // A spare behind a primary that is repaired ages in the primary's spells of repair, of which there is at least one.
    lasting_speeds_.resize(chances_.size());
    for (const System::Gate& gate : system_.gates) {
        if (gate.held.empty() || repair_times_[gate.held[0]] == 0 || system_.mission == 0) continue;
        const double spells = 1 + cumulative_hazard(system_.components[gate.held[0]].life, system_.mission);
        const double held = std::min(spells * repair_times_[gate.held[0]] / system_.mission, 1.0);
        for (const std::size_t spare : std::span(gate.held).subspan(1)) {
            if (repair_times_[spare] == 0)
                lasting_speeds_[spare] = std::max(lasting_speeds_[spare],
                                                  std::lerp(system_.components[spare].dormancy.value_or(1), 1, held));
        }
    }
}

/// A spare that is not yet held may be so for half the time.
double SystemSteering::chance_within(const History& history, std::size_t component, double horizon) const {
    const std::optional<double>& dormancy = system_.components[component].dormancy;
    const double speed = dormancy && dynamics_.holder(history.state, component) == 0 ? (1 + *dormancy) / 2 : 1;
    return chance_of(history.hazard_ahead(component, speed, horizon));
}

std::span<const double> SystemSteering::usual_chances(const History& history, double time_left) {
    for (std::size_t component = 0; component < chances_.size(); ++component) {
        const double probability = system_.components[component].probability;
        const double horizon = repair_times_[component] > 0 ? repair_times_[component] : time_left;
        chances_[component] = probability > 0 ? probability
                              : lasting_speeds_[component] > 0
                                  ? chance_of(history.hazard_ahead(component, lasting_speeds_[component], horizon))
                                  : chance_within(history, component, horizon);
    }
    return chances_;
}

// The chance that lasting failures alone bring the top down, and the failures that repairable components add to it at
// their long-run frequency. The chances must be the usual ones.
void SystemSteering::look_to_the_end(const History& history, double time_left) {
    const bool has_repairs = std::ranges::max(repair_times_) > 0;
    double frequency = 0;
    if (has_repairs) skeleton_.look(history.state, chances_, true, with_repairs_);
    for (std::size_t component = 0; has_repairs && component < chances_.size(); ++component) {
        if (repair_times_[component] == 0) continue;
        frequency += static_cast<double>(system_.copies(component)) * chances_[component] / repair_times_[component] *
                     with_repairs_.if_failed[component];
        chances_[component] = 0;
    }
    skeleton_.look(history.state, chances_, true, outlook_);
    const double added = with_repairs_.chance - outlook_.chance;
    if (!has_repairs || !(added > 1e-9 * outlook_.chance)) return;
    const double spells = std::max(1.0, time_left * frequency / added);
    outlook_.chance += spells * added;
    for (std::size_t component = 0; component < chances_.size(); ++component) {
        double& gain = outlook_.if_failed[component];
        gain = std::clamp(gain + spells * (with_repairs_.if_failed[component] - gain), 0.0,
                          std::max(0.0, 1 - outlook_.chance));
    }
}

double SystemSteering::chance_at_start(const History& history, std::size_t component, std::size_t decided) {
    const System::Component& own = system_.components[component];
    usual_chances(history, system_.mission);
    for (std::size_t earlier = 0; earlier < component; ++earlier) {
        if (system_.components[earlier].probability > 0) chances_[earlier] = 0;
    }
    // The copies that were found to work are not told from those still to come, so all share the chance that is left.
    const std::size_t up = own.copies - history.state[component];
    chances_[component] *= static_cast<double>(own.copies - decided) / static_cast<double>(up);
    look_to_the_end(history, system_.mission);
    double drawn = 0;
    for (const System::Component& other : system_.components)
        drawn += other.probability > 0 ? static_cast<double>(other.copies) : 0;
    const double steered = std::min(1.0, own.probability * (1 + ratio(outlook_.if_failed[component], outlook_.chance)));
    return std::max(own.probability, std::lerp(steered, 0.5, tuning_.even_share / drawn));
}

double SystemSteering::steer_lasting(const History& history, std::span<double> factors) {
    const double time_left = system_.mission - history.time;
    double live = 0;
    for (std::size_t component = 0; component < chances_.size(); ++component) {
        const bool lasts = !system_.components[component].recovers();
        const double speed = lasting_speeds_[component] > 0 && history.state[component] == 0
                                 ? lasting_speeds_[component]
                                 : dynamics_.ageing(history.state, component);
        rates_[component] = lasts ? history.hazard_ahead(component, speed, time_left) : 0;
        live += rates_[component] > 0 ? 1 : 0;
        factors[component] = 1;
    }
    if (live == 0) return system_.mission;
    usual_chances(history, time_left);
    for (std::size_t component = 0; component < chances_.size(); ++component) {
        if (system_.components[component].probability > 0) chances_[component] = 0;
    }
    look_to_the_end(history, time_left);
    double forced = 0;
    for (std::size_t component = 0; component < chances_.size(); ++component) {
        if (rates_[component] == 0) continue;
        factors[component] +=
            multiplier(Tuning::lasting, component) * ratio(outlook_.if_failed[component], outlook_.chance);
        forced += (factors[component] - 1) * rates_[component];
    }
    const double each = tuning_.even_share * (forced + time_left / system_.mission) / live;
    for (std::size_t component = 0; component < chances_.size(); ++component)
        factors[component] += ratio(each, rates_[component]);
    const bool is_last = time_left < last_stretch * system_.mission || outlook_.chance == 0;
    return is_last ? system_.mission : history.time + renewal_share * time_left;
}

void SystemSteering::share_out_first(const History& history, std::span<double> expected) {
    const double longest = std::ranges::max(repair_times_);
    for (std::size_t component = 0; component < chances_.size(); ++component)
        chances_[component] =
            chance_within(history, component, repair_times_[component] > 0 ? repair_times_[component] : longest);
    skeleton_.look(history.state, chances_, false, outlook_);
    const auto live = static_cast<double>(std::ranges::count_if(expected, [](double count) { return count > 0; }));
    double total = 0;
    for (std::size_t component = 0; component < chances_.size(); ++component)
        total += rates_[component] = expected[component] * multiplier(Tuning::first, component) *
                                     (1 + ratio(outlook_.if_failed[component], outlook_.chance));
    for (std::size_t component = 0; component < chances_.size(); ++component) {
        if (expected[component] > 0)
            expected[component] = std::lerp(rates_[component] / total, 1 / live, tuning_.even_share);
    }
}

void SystemSteering::steer_excursion(const History& history, std::span<double> factors) {
    const std::size_t count = chances_.size();
    double repairing = 0;
    for (std::size_t component = 0; component < count; ++component)
        repairing += rates_[count + component] = history.repair_rate(component);
    // The horizon is the time until the next repair ends, or the mission. Exponential repairs shorten it.
    const double time_left = system_.mission > 0 ? system_.mission - history.time : HUGE_VAL;
    const double timed =
        std::max(std::min(history.next_timed_repair(), time_left), 1e-9 * std::ranges::max(repair_times_));
    const double horizon = 1 / (repairing + 1 / timed);
    double natural = repairing;
    double live = 0;
    for (std::size_t component = 0; component < count; ++component) {
        const bool is_cut_short = history.next_timed_repair() == HUGE_VAL && repair_times_[component] > 0;
        chances_[component] =
            chance_within(history, component, is_cut_short ? std::min(horizon, repair_times_[component]) : horizon);
        natural += rates_[component] =
            history.hazard_ahead(component, dynamics_.ageing(history.state, component), horizon) / horizon;
        live += rates_[component] > 0 ? 1 : 0;
    }
    skeleton_.look(history.state, chances_, false, outlook_);
    // The last repair would end the excursion for nothing.
    const bool may_mend = history.awaiting_repair() > 1;
    double steered = 0;
    for (std::size_t component = 0; component < count; ++component) {
        factors[component] =
            multiplier(Tuning::later, component) * (1 + ratio(outlook_.if_failed[component], outlook_.chance));
        factors[count + component] = may_mend
                                         ? multiplier(Tuning::repair, component) *
                                               std::max(0.0, 1 - ratio(outlook_.if_mended[component], outlook_.chance))
                                         : 0;
        steered += factors[component] * rates_[component] + factors[count + component] * rates_[count + component];
    }
    // While exponential repairs run, it matters which event comes but not when, so the total rate stays as it is
    // unless the horizon is near.
    const double total = repairing > 0 ? natural + std::min(steered, 2 / timed) : steered + tuning_.even_share / timed;
    const double even = tuning_.even_share;
    for (std::size_t event = 0; event < 2 * count; ++event) {
        const double spread = event < count ? ratio(1 / live, rates_[event]) : may_mend ? 1 / natural : 0;
        factors[event] = rates_[event] > 0 ? total * std::lerp(ratio(factors[event], steered), spread, even) : 1;
    }
}

}  // namespace rarely::models
