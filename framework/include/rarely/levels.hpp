#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "rarely/estimate_options.hpp"
#include "rarely/result.hpp"
#include "rarely/run.hpp"

namespace rarely {

/// One level's samples. A higher score is nearer to the event. Samples that have no score may be left out.
struct LevelSample {
    std::vector<double> scores;
    /// log(nominal density / sampling density).
    std::vector<double> log_ratios;
};

/// A model's part in the multi-level cross-entropy algorithm. It keeps its own parameters and its latest samples.
struct LevelSearch {
    /// The event is score >= gamma.
    double gamma = 0;
    /// N, where the options name none.
    std::size_t samples = 1000;
    /// N is never raised beyond this.
    std::size_t max_samples = 1'000'000;
    /// Draws that many samples with the current parameters, through Run::map, and spends their evaluations.
    std::function<LevelSample(std::size_t count)> draw = {};
    /// Optional, for paths that should stop at the level: draws as many afresh once it is known. These are then the
    /// latest samples.
    std::function<LevelSample(double level)> weigh = {};
    /// Fits the parameters to the latest samples, whose weights sum to 1 and are 0 outside the elite. The fit gets the
    /// share `smoothing` against the old parameters. Returns the new parameters, for the record.
    std::function<std::vector<double>(std::span<const double> weights, double level, double smoothing)> update = {};
    /// Optional. Called when too many scores tie for any level to be set; it should make the sampling law broader.
    std::function<void()> widen = {};
};

struct Climb {
    std::vector<Level> levels;
    /// The logarithm of the last level's rough estimate.
    double log_probability = 0;
    /// Set when gamma was not reached: a warning that says why, and what to try.
    std::optional<std::string> failure;
};

/// Raises the level to gamma, updating the parameters at each. A stalled level lowers rho, and then raises N.
/// Running out of budget or time is reported as a failure, not thrown.
Climb climb_levels(const LevelSearch& search, const EstimateOptions& options, Run& run);

/// The untrusted result of a climb that failed.
Result abandoned_result(const Climb& climb, const EstimateOptions& options, const Run& run);

}  // namespace rarely
