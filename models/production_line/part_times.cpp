#include "production_line/part_times.hpp"

#include <algorithm>
#include <cmath>

#include "common/times.hpp"

namespace rarely::models {
namespace {

constexpr double max_lives_of_youth = 10'000;

/// What is left of a life at a random moment: a share of a life that is picked in proportion to its length.
double stationary_life(const Law& life, Stream& stream) {
    if (!life.atoms().empty()) {
        double mark = stream.uniform() * life.mean();
        for (const Atom& atom : life.atoms()) {
            mark -= atom.value * atom.probability;
            if (mark <= 0) return stream.uniform() * atom.value;
        }
        return life.atoms().back().value;
    }
    // Metropolis steps from a wide law of the normal score, which reaches the long lives that matter here.
    constexpr double spread = 2;
    std::array<double, 32> scores{};
    std::array<double, 32> lengths{};
    stream.normal(scores);
    for (double& score : scores) score *= spread;
    life.from_normal(scores, lengths);
    double length = 0;
    double weight = 0;
    for (std::size_t i = 0; i < scores.size(); ++i) {
        const double own = lengths[i] * std::exp(scores[i] * scores[i] * (1 / (spread * spread) - 1) / 2);
        if (stream.uniform() * weight > own) continue;
        length = lengths[i];
        weight = own;
    }
    return stream.uniform() * length;
}

}  // namespace

bool stays_in_step(const Machine& machine) {
    return machine.life && is_constant(*machine.work) && !machine.life->atoms().empty();
}

PartTimes::PartTimes(const Machine& machine, std::span<const double> parts_made, Stream& stream) : machine_(machine) {
    const bool in_step = stays_in_step(machine);
    for (std::size_t lane = 0; machine.life && lane < lanes; ++lane) {
        double& left = lives_left_[lane];
        left = in_step ? -parts_made[lane] * machine.mean_work : stationary_life(*machine.life, stream);
        if (left < -max_lives_of_youth * machine.life->mean())
            left = std::fmod(left, max_lives_of_youth * machine.life->quantile(0.5));
        while (left < -machine.tie) left += lives_.next(*machine.life, stream);
    }
}

void PartTimes::fill(std::span<double> times, Stream& stream) {
    machine_.work->draw(stream, times);
    if (!machine_.life) return;
    const auto next_life = [&] { return lives_.next(*machine_.life, stream); };
    const auto next_repair = [&] { return repairs_.next(*machine_.repair, stream); };
    const double tie = machine_.tie;
    for (std::size_t i = 0; i < times.size(); ++i)
        times[i] = time_with_repairs(times[i], tie, lives_left_[i % lanes], next_life, next_repair);
}

double parts_to_see_all(const std::vector<Machine>& machines, double share) {
    const double cycle = std::ranges::max(machines, {}, &Machine::mean_time).mean_time;
    double parts = 1;
    // A sample variance rests on about n (E x^2)^2 / E x^4 of its n values. The moments are summed over the tail's
    // halves, as far out as it matters.
    const auto consider = [&](const Law& law, double usual, double per_part) {
        double second = 0;
        double fourth = 0;
        for (int halvings = 1; halvings < 50; ++halvings) {
            const double chance = per_part * std::exp2(-halvings);
            const double excess = (law.upper_quantile(std::exp2(-halvings)) - usual) / cycle;
            second += chance * excess * excess;
            fourth += chance * std::pow(excess, 4);
            if (chance * excess > share) parts = std::max(parts, fourth / (second * second));
        }
    };
    for (const Machine& machine : machines) {
        consider(*machine.work, machine.work->quantile(0.5), 1);
        if (machine.life) consider(*machine.repair, 0, machine.mean_work / machine.life->mean());
    }
    return parts;
}

}  // namespace rarely::models
