#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "rarely/stream.hpp"
#include "static/space/space.hpp"

namespace rarely {

/// The density  normal((u - centre) / spread) * [score(u) >= level] * exp(power * score(u)).
struct Target {
    double spread = 1;
    double level = -HUGE_VAL;
    double power = 0;
    /// Empty for the origin.
    std::vector<double> centre = {};

    /// Whether it starts from the inputs' own law.
    bool is_nominal() const { return spread == 1 && centre.empty(); }
};

struct Particles {
    Matrix points;
    std::vector<double> scores;

    std::size_t size() const { return scores.size(); }
    Particles select(std::span<const std::size_t> indices) const;
};

/// The sizes of a Crank-Nicolson move, from 0 to 1.
struct Steps {
    struct Across {
        Direction direction = {};
        double step = 1;
    };

    std::vector<double> of_rows = {};
    /// Orthonormal directions with sizes of their own. The rows then all have the same.
    std::vector<Across> across = {};
};

struct Walk {
    Target target;
    Steps steps;
    /// The states kept of each chain. The first comes after `burn_in` moves, and each other after `gap` more.
    std::size_t kept = 10;
    std::size_t gap = 1;
    std::size_t burn_in = 0;

    std::size_t moves() const { return burn_in + (kept - 1) * gap; }
};

struct Walked {
    Particles particles;
    /// Of the Crank-Nicolson moves.
    double acceptance = 0;
    /// How much of its past a typical coordinate loses in one move.
    double forgetting = 0;
};

/// Independent points of the target's normal law, with their scores.
Particles draw_particles(const Space& space, const Target& target, std::size_t count, Stream& stream);
/// Replaces the particles' scores with those of their points.
void rescore(const Space& space, Space::OnNan on_nan, Particles& particles);
/// Runs a Markov chain that keeps the target from each seed, all in step.
Walked walk_chains(const Space& space, Particles seeds, const Walk& walk, Stream& stream);

}  // namespace rarely
