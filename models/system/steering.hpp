#pragma once

#include <span>
#include <vector>

#include "system/history.hpp"
#include "system/skeleton.hpp"

namespace rarely::models {

/// How far a sampler departs from what the skeleton advises.
struct Tuning {
    /// Each has a multiplier for every component: for its failure on the main path, as the first of an excursion, and
    /// later in one; and for its repair.
    enum Context : std::size_t { lasting, first, later, repair, contexts };

    /// The share of the steering that is spread evenly over all failures, for the ways that the skeleton misses.
    double even_share = 0.2;
    std::vector<double> multipliers = {};
};

/// Approximates the zero-variance law (L'Ecuyer and Tuffin): each hazard is multiplied by the factor by which its event
/// would raise the skeleton's chance of failure. One thread uses it at a time.
class SystemSteering {
public:
    SystemSteering(const Dynamics& dynamics, const Skeleton& skeleton, const Tuning& tuning);

    /// The chance with which to draw a further copy of a component as down from the start. The earlier components, and
    /// `decided` of its own copies, are settled.
    double chance_at_start(const History& history, std::size_t component, std::size_t decided);
    /// Sets the factors of the failures that are never repaired, and returns until when they hold.
    double steer_lasting(const History& history, std::span<double> factors);
    /// Turns the failures to be expected at home into the chances with which each starts an excursion.
    void share_out_first(const History& history, std::span<double> expected);
    /// Sets all factors until the next event of an excursion.
    void steer_excursion(const History& history, std::span<double> factors);

    /// A component's chance of being down, for those that are repaired; or else of failing by the end of the mission.
    std::span<const double> usual_chances(const History& history, double time_left);

private:
    double multiplier(Tuning::Context context, std::size_t component) const {
        return tuning_.multipliers.empty() ? 1 : tuning_.multipliers[context * chances_.size() + component];
    }
    double chance_within(const History& history, std::size_t component, double horizon) const;
    void look_to_the_end(const History& history, double time_left);

    const Dynamics& dynamics_;
    const System& system_;
    const Skeleton& skeleton_;
    const Tuning& tuning_;
    /// 0 for a component that is never repaired; a common cause has its victims'.
    std::vector<double> repair_times_;
    /// The mean speed over a mission of a spare that is never repaired, though its primary is; else 0.
    std::vector<double> lasting_speeds_;
    std::vector<double> chances_;
    std::vector<double> rates_;
    Skeleton::Outlook outlook_;
    Skeleton::Outlook with_repairs_;
};

}  // namespace rarely::models
