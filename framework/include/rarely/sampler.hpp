#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "rarely/estimate_options.hpp"
#include "rarely/result.hpp"
#include "rarely/run.hpp"

namespace rarely {

/// An unbiased estimator, for a model with structure of its own. The final stage does the statistics:
///     answer = exp(log_scale) * E[value].
struct Sampler {
    enum class Values {
        indicator,   ///< 0 or 1, which gives an exact binomial interval
        weight,      ///< importance weights, whose upper tail is examined
        repetition,  ///< each the result of a whole simulation, so that a few dozen are enough
    };

    /// Fills `values` with independent draws, adds what it likes to `tallies` (zeros at first), and returns the count
    /// of evaluations that it made. It is called from several threads at once.
    std::function<double(Stream& stream, std::span<double> values, std::span<double> tallies)> draw = {};
    Values values = Values::weight;
    std::size_t tallies = 0;
    /// Choose it so that the mean value is within some orders of magnitude of 1; squares then cannot underflow.
    double log_scale = 0;
    /// How far from the mean a value might lie and yet not have been seen, as a share of the mean. The interval
    /// allows for one such value, so it stays wide enough where the sample variance is zero.
    /// By default it is 1 for weights and 0 for repetitions.
    std::optional<double> resolution = {};
    /// False for an expectation, whose interval is not held within [0, 1].
    bool probability = true;
    /// The usual count of evaluations behind one value; the budget is planned with it.
    double cost = 1;
    /// The stopping rule is first tested after this many values.
    std::size_t min_samples = 1024;
    /// One call of `draw` fills a multiple of `min_block` values (the last call may fill fewer), at most `max_block`.
    /// A call should take well under a second, or poll the run.
    std::size_t min_block = 64;
    std::size_t max_block = 4096;
};

struct FinalStage {
    /// Complete but for `method`, `quantity`, `levels` and the model's own sections.
    Result result;
    /// Summed over all draws.
    std::vector<double> tallies;
    /// The sum of the values. A tally of value * f, divided by this, estimates the mean of f given the event.
    double total = 0;
};

/// Samples until the target or the budget of `options` is reached, and past the target while the weights leave the
/// verdict in doubt. Running out of budget or time is reported in the result, not thrown.
FinalStage run_final_stage(const Sampler& sampler, const EstimateOptions& options, Run& run);

/// Failures drawn from (nearly) their true conditional law, by a route that owes nothing to the proposal.
struct Witnesses {
    std::string route;
    /// The logarithm of the final estimator's weight at each failure, not divided by the sampler's scale.
    std::vector<double> log_weights;
    /// The route's own estimate, and the standard deviation of its logarithm.
    double log_estimate = 0;
    double log_error = 1;
};

/// Holds a final stage's result against the witnesses and adds the verdict to it. A failed audit withdraws trust, with
/// a warning that ends in `advice`. Returns whether it passed.
bool audit(Result& result, const Witnesses& witnesses, const std::string& advice);

/// A final stage and its audit, for a method that cannot mend its proposal. The stage goes on past its target if
/// that would satisfy the audit, and is cut short if no affordable sample would.
FinalStage run_audited_stage(const Sampler& sampler, const std::vector<Witnesses>& witnesses, const std::string& advice,
                             const EstimateOptions& options, Run& run);

using Methods = std::map<std::string, std::function<Result()>>;

/// Checks the options, sets the run's budget and calls the method that they name. It turns Stopped into an untrusted
/// result and fills in `evaluations` and `seconds`. Unless the method names itself, "auto" is reported as `automatic`.
Result run_method(const Methods& methods, const std::string& automatic, const EstimateOptions& options, Run& run);

/// The result of a method that needed no sampling.
Result exact_result(double value, const EstimateOptions& options, const Run& run);
/// The untrusted result of a method that never reached its final stage, with the rough figure that the run has kept.
/// `warning` says why, and what to try.
Result abandoned_result(std::string warning, const EstimateOptions& options, const Run& run);

}  // namespace rarely
