#pragma once

#include <optional>

#include "rarely/distribution.hpp"
#include "rarely/sampler.hpp"

/// The steady-state wait has the law of the maximum of the random walk whose steps are service - interarrival.
namespace rarely::models {

struct Queue {
    Distribution interarrival;
    Distribution service;
    double wait = 0;
};

/// The root of E exp(theta step) = 1, where the service law is light-tailed as far as this wait can tell.
std::optional<double> lundberg_root(const Queue& queue);

/// Tilts the walk exponentially and stops it at the crossing (Siegmund).
Result sample_tilted_walk(const Queue& queue, double root, const EstimateOptions& options, Run& run);
/// For heavy tails and Poisson arrivals: the Pollaczek-Khinchine sum of ladder heights.
Result sample_ladder_heights(const Queue& queue, const EstimateOptions& options, Run& run);
/// For heavy tails and any arrivals: solves the walk on ever finer lattices. Nothing where they do not come to agree.
std::optional<Result> solve_on_lattice(const Queue& queue, const EstimateOptions& options, Run& run);
/// The same by sampling: each service time is steered by the distance left (Blanchet and Glynn).
Result sample_steered_walk(const Queue& queue, const EstimateOptions& options, Run& run);

/// Chooses among those.
Result solve_walk(const Queue& queue, const EstimateOptions& options, Run& run);

}  // namespace rarely::models
