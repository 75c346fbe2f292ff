#pragma once

#include "rarely/sampler.hpp"
#include "statistics/accumulator.hpp"

namespace rarely {

/// The sampler's answer from the values so far.
struct Inference {
    double estimate = 0;
    double std_error = 0;
    /// The part of it that allows for a value not yet seen, which falls as 1 / count.
    double unseen = 0;

    /// Infinite while nothing has been seen.
    double relative_error() const;
};

Inference infer(const Accumulator& values, const Sampler& sampler);
Interval confidence_interval(const Accumulator& values, const Sampler& sampler, double confidence);
/// Fills in the diagnostics, and withdraws trust where the values themselves give cause.
void diagnose(const Accumulator& values, const Sampler& sampler, Result& result);

}  // namespace rarely
