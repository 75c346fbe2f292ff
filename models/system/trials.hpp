#pragma once

#include <optional>
#include <span>
#include <vector>

#include "system/steering.hpp"

namespace rarely::models {

/// Random histories of a system, and what they are worth. One thread uses it at a time.
///
/// An *excursion* lasts from a failure at home until all is repaired. A main path lets its own excursions run plainly
/// and does not count their failures. For each of its stays at home it follows one steered excursion instead.
class Trials {
public:
    /// Without a skeleton nothing is steered. Each trial's value, times what its history did, is added to `tallies`:
    /// each component's score; and if there is room, for each of the tuning's multipliers the events that happened, and
    /// then those that were to be expected.
    Trials(const Dynamics& dynamics, const Skeleton* skeleton, const Tuning& tuning, std::span<double> tallies,
           double log_scale, Stream& stream, const Run& run);

    /// An unbiased estimate of the unreliability.
    double mission();
    /// Unbiased for the failures, or the time down, that excursions bring for each unit of time at home.
    double cycle_failures();
    /// Likewise for the time away from home.
    double cycle_length();
    /// Plainly; infinite if it takes more events than this.
    double time_to_failure(double most_events);

    double events() const { return static_cast<double>(events_); }

private:
    struct Path {
        History history;
        /// The counts of events for the tallies, if they have room.
        std::vector<double> counts;
    };

    Path start();
    std::optional<std::size_t> move(Path& path, std::span<const double> factors, double until,
                                    std::optional<Tuning::Context> context);
    void pass(Path& path, const History::Next& next, std::span<const double> factors,
              std::optional<Tuning::Context> context);
    double excursion_from(const Path& main, double stay);
    std::optional<std::size_t> pick_first(Path& path, double stay, bool is_steered);
    double follow_excursion(Path& path);
    double long_repair(const Law& law, Path& path);
    void time_repairs_plainly(Path& path);
    double pay(const Path& path, double amount);

    const Dynamics& dynamics_;
    const System& system_;
    std::size_t count_;
    std::optional<SystemSteering> steering_;
    std::span<double> tallies_;
    double log_scale_;
    Stream& stream_;
    const Run& run_;
    std::size_t events_ = 0;
    std::vector<double> ones_;
    std::vector<double> main_factors_;
    std::vector<double> factors_;
    std::vector<double> exposures_;
    Path new_;
    Path branch_;
};

}  // namespace rarely::models
