#include "system/history.hpp"

#include <algorithm>

#include "system/groups.hpp"

namespace rarely::models {

History::History(const Dynamics& dynamics)
    : state(dynamics.start()), scores(dynamics.system.components.size()), dynamics_(&dynamics) {
    if (std::ranges::any_of(dynamics.system.components,
                            [](const System::Component& own) { return own.life.law || own.repair.law; }))
        clocks_.resize(scores.size());
}

std::size_t History::awaiting_repair() const {
    std::size_t count = 0;
    for (std::size_t component = 0; component < scores.size(); ++component)
        count += dynamics_->system.components[component].repair.ends() ? state[component] : 0;
    return count;
}

double History::hazard_ahead(std::size_t component, double speed, double duration) const {
    const Duration& life = dynamics_->system.components[component].life;
    if (speed == 0 || !life.law) return speed * life.rate > 0 ? speed * life.rate * duration : 0;
    return std::max(0.0,
                    cumulative_hazard(life, clocks_[component].age + speed * duration) - clocks_[component].hazard);
}

double History::repair_rate(std::size_t component) const {
    return state[component] == 0 ? 0
                                 : dynamics_->system.components[component].repair.rate *
                                       static_cast<double>(dynamics_->in_repair(state, component));
}

double History::next_timed_repair() const {
    return clocks_.empty() ? HUGE_VAL
                           : std::max(0.0, std::ranges::min(clocks_, {}, &Clock::repair_end).repair_end - time);
}

double History::wait_for_hazard(std::size_t component, double hazard) const {
    const Law& life = *dynamics_->system.components[component].life.law;
    const double total = clocks_[component].hazard + hazard;
    const double age = total < 0.5 ? life.quantile(-std::expm1(-total)) : life.upper_quantile(std::exp(-total));
    return std::max(0.0, age - clocks_[component].age) / dynamics_->ageing(state, component);
}

double History::wait_for_share(std::size_t component, double share, double duration) const {
    if (!dynamics_->system.components[component].life.law) return share * duration;
    return std::min(
        duration,
        wait_for_hazard(component, share * hazard_ahead(component, dynamics_->ageing(state, component), duration)));
}

History::Next History::draw_next(std::span<const double> factors, double until, Stream& stream) const {
    const std::vector<System::Component>& components = dynamics_->system.components;
    const std::size_t count = components.size();
    Next next{std::nullopt, std::max(0.0, until - time)};
    for (std::size_t component = 0; component < clocks_.size(); ++component) {
        if (clocks_[component].repair_end - time < next.wait)
            next = {count + component, std::max(0.0, clocks_[component].repair_end - time)};
    }
    const auto rate_of = [&](std::size_t event) {
        return factors[event] * (event < count ? components[event].life.rate * dynamics_->ageing(state, event)
                                               : repair_rate(event - count));
    };
    double total = 0;
    for (std::size_t event = 0; event < 2 * count; ++event) total += rate_of(event);
    if (const double wait = -std::log(stream.uniform()) / total; wait < next.wait) {
        double mark = stream.uniform() * total;
        for (std::size_t event = 0; event < 2 * count && mark >= 0; ++event) {
            const double rate = rate_of(event);
            if (rate > 0) next = {event, wait};
            mark -= rate;
        }
    }
    for (std::size_t component = 0; component < clocks_.size(); ++component) {
        const double speed = dynamics_->ageing(state, component);
        if (!components[component].life.law || speed == 0) continue;
        const double hazard = -std::log(stream.uniform()) / factors[component];
        if (next.wait == HUGE_VAL || hazard < hazard_ahead(component, speed, next.wait))
            next = std::min(next, Next{component, wait_for_hazard(component, hazard)},
                            [](const Next& a, const Next& b) { return a.wait < b.wait; });
    }
    return next;
}

void History::elapse(double wait, std::span<const double> factors, std::span<double> exposures) {
    const std::size_t count = scores.size();
    for (std::size_t component = 0; component < count; ++component) {
        const double speed = dynamics_->ageing(state, component);
        const double failures = exposures[component] = hazard_ahead(component, speed, wait);
        const double repairs = exposures[count + component] = repair_rate(component) * wait;
        log_ratio += (factors[component] - 1) * failures + (factors[count + component] - 1) * repairs;
        scores[component] -= failures;
        if (clocks_.empty()) continue;
        clocks_[component].age += speed * wait;
        clocks_[component].hazard += failures;
    }
    time += wait;
}

void History::happen(std::size_t event, double factor) {
    if (factor != 1) log_ratio -= std::log(factor);
    const std::size_t component = event % scores.size();
    if (event == component) {
        ++scores[component];
        return dynamics_->fail(state, component);
    }
    if (!clocks_.empty()) clocks_[component] = {};
    dynamics_->mend(state, component);
}

}  // namespace rarely::models
