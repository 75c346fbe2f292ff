#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "rarely/run.hpp"

namespace rarely {

/// The `estimate` section of a scenario.
struct EstimateOptions {
    /// "auto", "crude", "ce" or "splitting"; for a static model also "deterministic".
    std::string method = "auto";
    /// Stop when standard error / estimate is this small.
    double relative_error = 0.01;
    /// A fixed final sample size, in place of `relative_error`.
    std::optional<std::uint64_t> samples = {};
    double confidence = 0.95;
    Budget budget = {};
    /// N, the samples of one level. The method chooses when it is absent.
    std::optional<std::size_t> level_samples = {};
    /// rho, the share of a level's samples that are elite.
    double rarity = 0.1;
    /// alpha, the weight of a new update against the old parameters.
    double smoothing = 1;
    /// False samples even where "auto" could solve exactly.
    bool exact = true;
};

}  // namespace rarely
