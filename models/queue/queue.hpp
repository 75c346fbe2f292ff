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
/// For heavy tails and any arrivals: each service time is steered by the distance left (Blanchet and Glynn).
Result sample_steered_walk(const Queue& queue, const EstimateOptions& options, Run& run);

}  // namespace rarely::models
