#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "rarely/block.hpp"
#include "rarely/distribution.hpp"
#include "rarely/estimate_options.hpp"
#include "rarely/result.hpp"
#include "rarely/run.hpp"
#include "rarely/sampler.hpp"

namespace rarely {

struct Input {
    std::string name;
    Distribution law;
};

/// The correlation of two inputs' normal scores (a Gaussian copula). Inputs count from 0.
struct Correlation {
    std::size_t first = 0;
    std::size_t second = 0;
    double value = 0;
};

/// What to estimate of a model's output.
struct Goal {
    enum class Kind { at_least, above, at_most, below, expectation };

    Kind kind = Kind::at_least;
    double threshold = 0;
};

inline Goal at_least(double threshold) { return {Goal::Kind::at_least, threshold}; }
inline Goal above(double threshold) { return {Goal::Kind::above, threshold}; }
inline Goal at_most(double threshold) { return {Goal::Kind::at_most, threshold}; }
inline Goal below(double threshold) { return {Goal::Kind::below, threshold}; }
inline Goal expectation() { return {Goal::Kind::expectation, 0}; }

/// One failure mode by itself, as a function of just the inputs that it reads.
struct LimitState {
    /// Those inputs, in rising order. The points below hold these alone.
    std::vector<std::size_t> inputs = {};
    std::function<void(const Block& points, std::span<double> margins)> margin = {};
    /// Optional. Returns the margin at one point, and fills in its derivative by each input.
    std::function<double(std::span<const double> point, std::span<double> gradient)> gradient = {};
    /// Promises that the gradient is the same everywhere.
    bool linear = false;
};

/// The ways in which a model fails, of which any one is enough. A mode fails where its margin is 0 or less, and each
/// margin may have units of its own. For an expectation they are rare events in which the output may be large.
/// Give `margins` or `block_margins`; all three functions are called from several threads at once.
struct FailureModes {
    std::vector<std::string> names = {};
    std::function<void(std::span<const double> point, std::span<double> margins)> margins = {};
    /// The first mode's margin at each point of a block, then the second's, and so on.
    std::function<void(const Block& points, std::span<double> margins)> block_margins = {};
    /// An optional speed-up, for a model that can work out one mode without the others.
    std::function<LimitState(std::size_t mode)> isolate = {};
};

/// A function of random inputs. Give `output` or `block_output`; either is called from several threads at once, and
/// must return the same number for the same point. A model with `modes` needs neither: its event is then that any mode
/// fails.
// The tag renames the symbols that take this struct, so that binaries which know it without `modes` keep their own.
struct [[gnu::abi_tag("modes")]] StaticModel {
    std::vector<Input> inputs = {};
    std::function<double(std::span<const double> point)> output = {};
    Goal goal = {};
    std::vector<Correlation> correlations = {};
    /// The output at each point of a block: an optional speed-up.
    std::function<void(const Block& points, std::span<double> outputs)> block_output = {};
    /// Says that a point takes long, so that work is handed out in small pieces.
    bool slow = false;
    FailureModes modes = {};
    /// For a model that only waits for other processes: the calls to make at once, if that is more than the threads.
    unsigned workers = 0;
};

/// Throws InputError for a model or options that make no sense, ModelError for an output of NaN, and whatever the model
/// itself throws.
Result estimate(const StaticModel& model, const EstimateOptions& options, Run& run);
Result estimate(const StaticModel& model, const EstimateOptions& options = {}, const Controls& controls = {});

/// For the audit of a sampler of one's own: finds failures of the model by splitting, and calls `log_weights` for the
/// logarithm of the sampler's weight at each. It may throw Stopped.
std::vector<Witnesses> find_witnesses(const StaticModel& model,
                                      const std::function<std::vector<double>(const Block& points)>& log_weights,
                                      const EstimateOptions& options, Run& run);

}  // namespace rarely
