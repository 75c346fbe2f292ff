#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "rarely/stream.hpp"
#include "system/dynamics.hpp"

namespace rarely::models {

/// A system on its way through time. With C components, event c is the failure of component c, and event C + c the end
/// of its repair. Each event's hazard can be multiplied by a factor; the history keeps the likelihood ratio.
class History {
public:
    /// All is new. Before it moves, the components with a probability are set, and `begin` is called.
    explicit History(const Dynamics& dynamics);
    void begin() { dynamics_->settle(state); }

    bool has_failed() const { return state[dynamics_->system.top] != 0; }
    /// The copies that are down and will be repaired. With none, the system is at home.
    std::size_t awaiting_repair() const;

    /// The failures that one copy of a component can expect within a time, if it ages at this speed.
    double hazard_ahead(std::size_t component, double speed, double duration) const;
    /// The rate at which exponential repairs of a component end, and the time until the first other repair does.
    double repair_rate(std::size_t component) const;
    double next_timed_repair() const;

    /// Gives the repairs that are not exponential, and have just begun, their lengths from `draw(law)`.
    template <class Draw>
    void time_repairs(const Draw& draw) {
        for (std::size_t component = 0; component < clocks_.size(); ++component) {
            const Distribution& law = dynamics_->system.components[component].repair.law;
            if (law && clocks_[component].repair_end == HUGE_VAL && dynamics_->in_repair(state, component) > 0)
                clocks_[component].repair_end = time + draw(*law);
        }
    }

    /// The next event before `until`, if any, and the time to it. Nothing changes yet.
    struct Next {
        std::optional<std::size_t> event;
        double wait = 0;
    };
    Next draw_next(std::span<const double> factors, double until, Stream& stream) const;
    /// The wait for a component's failure, given that it has used up this share of what it can expect within a time.
    double wait_for_share(std::size_t component, double share, double duration) const;
    /// Lets time pass. It leaves each event's natural count to be expected in that time in `exposures`.
    void elapse(double wait, std::span<const double> factors, std::span<double> exposures);
    void happen(std::size_t event, double factor);

    Dynamics::State state;
    double time = 0;
    /// Of the nominal density over that with which the history was drawn.
    double log_ratio = 0;
    /// For each component, the derivative of the log likelihood by the logarithm of its hazard.
    std::vector<double> scores;

private:
    struct Clock {
        double age = 0;
        double hazard = 0;
        double repair_end = HUGE_VAL;
    };

    double wait_for_hazard(std::size_t component, double hazard) const;

    const Dynamics* dynamics_;
    /// For each component; empty if all times are exponential.
    std::vector<Clock> clocks_;
};

}  // namespace rarely::models
