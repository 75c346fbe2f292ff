#include <cmath>

#include "common/times.hpp"
#include "queue/wait_guide.hpp"
#include "rarely/process_model.hpp"

namespace rarely::models {
namespace {

/// The walk as a process that is given up at `depth` below its start.
ProcessModel as_process(const Queue& queue, double depth) {
    return {.inputs = {{"interarrival", queue.interarrival}, {"service", queue.service}},
            .start = {0},
            .step =
                [depth](std::span<double> state, Draws& draws) {
                    state[0] -= draws.draw(0);
                    state[0] += draws.draw(1);
                    return state[0] > -depth;
                },
            .score = [](std::span<const double> state) { return state[0]; },
            .threshold = queue.wait + 1e-12 * depth};
}

}  // namespace

Result solve_walk(const Queue& queue, const EstimateOptions& options, Run& run) {
    if (queue.service->upper_quantile(0) <= queue.interarrival->quantile(0)) {
        Result result = exact_result(0, options, run);
        result.warnings.emplace_back(
            "No service takes longer than the shortest time between arrivals, so nobody ever waits.");
        return result;
    }
    const std::optional<double> root = lundberg_root(queue);
    if (root && *root * queue.wait > 700)
        return abandoned_result("The probability is below 1e-304, which is too small to work with.", options, run);
    if (options.method == "auto") {
        if (root) return sample_tilted_walk(queue, *root, options, run);
        const bool never_negative = queue.service->quantile(0) >= 0 && queue.interarrival->quantile(0) >= 0;
        if (never_negative && is_memoryless(*queue.interarrival)) return sample_ladder_heights(queue, options, run);
        const bool may_solve = never_negative && options.exact && !options.samples;
        const std::optional<Result> solved = may_solve ? solve_on_lattice(queue, options, run) : std::nullopt;
        return solved ? *solved : sample_steered_walk(queue, options, run);
    }
    // A walk is given up where its chance of coming back is a hundredth of the target error.
    const double neglected = std::min(options.relative_error, 0.01) / 100;
    if (root) return estimate(as_process(queue, -std::log(neglected) / *root), options, run);
    const double reach = 1e6 * (queue.wait + queue.service->mean());
    const IntegratedTail tail(*queue.service, reach);
    const WaitGuide guide(queue, tail);
    double depth = queue.wait + queue.service->mean();
    while (depth < reach && guide(queue.wait + depth) > neglected * guide(queue.wait)) depth *= 1.5;
    if (options.method == "crude" && depth < reach) return estimate(as_process(queue, depth), options, run);
    return abandoned_result(
        "The service times are heavy-tailed: a long wait comes from one long service, which this method cannot follow. "
        "Use method: auto.",
        options, run);
}

}  // namespace rarely::models
