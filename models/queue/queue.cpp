#include "queue/queue.hpp"

#include <fmt/core.h>

#include <cmath>

#include "queue/wait_guide.hpp"
#include "rarely/plugin.hpp"
#include "rarely/process_model.hpp"

namespace rarely::models {
namespace {

bool is_memoryless(const Law& law) {
    for (const double multiple : {1e-3, 0.5, 3.0, 30.0}) {
        if (!(std::abs(std::log(law.survival(multiple * law.mean())) / multiple + 1) < 1e-9)) return false;
    }
    return true;
}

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

Result solve(const Queue& queue, const EstimateOptions& options, Run& run) {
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
        const bool poisson = is_memoryless(*queue.interarrival) && queue.service->quantile(0) >= 0;
        return poisson ? sample_ladder_heights(queue, options, run) : sample_steered_walk(queue, options, run);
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

Distribution read_time(const Node& node) {
    Distribution law = read_distribution(node);
    if (law->cdf(-1e-300) > 1e-3)
        node.fail(fmt::format(
            "a time cannot be negative, but this one is with probability {:.2g}; truncate it with 'lower: 0'",
            law->cdf(-1e-300)));
    return law;
}

}  // namespace

Job read_queue(const Scenario& scenario) {
    scenario.model.expect_keys({"interarrival", "service", "wait_exceeds"});
    const Node& model = scenario.model;
    const Queue queue{read_time(model.at("interarrival")), read_time(model.at("service")),
                      model.at("wait_exceeds").non_negative()};
    const double load = queue.service->mean() / queue.interarrival->mean();
    if (!(load < 1))
        model.at("service").fail(fmt::format("the load is {:.4g}, and a load of 1 or more has no steady state",
                                             std::isnan(load) ? HUGE_VAL : load));
    const std::string quantity = fmt::format("probability that a customer waits longer than {:g}", queue.wait);
    return {fmt::format("A queue with one server at load {:.4g}; the {}.\n  interarrival: {}\n  service: {}", load,
                        quantity, queue.interarrival->describe(), queue.service->describe()),
            [queue, load, quantity, options = read_estimate_options(scenario)](Run& run) {
                Result result = run_method({{options.method, [&] { return solve(queue, options, run); }}},
                                           "tilted_walk", options, run);
                result.quantity = quantity;
                result.facts.insert(result.facts.begin(), {"load", "load of the server", load});
                return result;
            }};
}

}  // namespace rarely::models
