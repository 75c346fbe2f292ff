#include <fmt/format.h>

#include <numeric>

#include "common/describe.hpp"
#include "production_line/line.hpp"
#include "rarely/plugin.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t max_machines = 1000;
constexpr std::size_t max_places = 100'000;
constexpr std::size_t max_order_steps = 100'000;

/// A rate, given as such or by its mean time; 0 if it is not given.
double read_rate(const Node& machine, const char* rate_key, const char* mean_key) {
    const auto rate = machine.find(rate_key);
    const auto mean = machine.find(mean_key);
    if (rate && mean) machine.fail(fmt::format("give either '{}' or '{}', not both", rate_key, mean_key));
    return rate ? rate->non_negative() : mean ? 1 / mean->positive() : 0;
}

std::vector<Machine> read_machines(const Node& list) {
    std::vector<Machine> machines;
    for (const Node& node : list.items()) {
        node.expect_keys({"name", "rate", "failure_rate", "repair_rate", "mtbf", "mttr"});
        const auto name = node.find("name");
        const double rate = node.at("rate").positive();
        const double failure = read_rate(node, "failure_rate", "mtbf");
        const double repair = read_rate(node, "repair_rate", "mttr");
        if (failure > 0 && repair == 0)
            node.fail("the key 'repair_rate' is missing or 0, but the machine fails; give it, or 'mttr'");
        if (repair > 0 && !node.find("failure_rate") && !node.find("mtbf"))
            node.warn("this machine has no 'failure_rate' or 'mtbf', so its repair has no effect");
        machines.emplace_back(name ? name->text() : fmt::format("machine {}", machines.size() + 1), rate, failure,
                              repair);
        if (!(machines.back().mean_time() < 1e100 && machines.back().mean_time() > 1e-100))
            node.fail("these rates are too extreme to compute with; choose another unit of time");
    }
    if (machines.empty() || machines.size() > max_machines)
        list.fail(fmt::format("a line has 1 to {} machines", max_machines));
    return machines;
}

std::vector<std::size_t> read_buffers(const Node& model, std::size_t machines) {
    std::vector<std::size_t> buffers;
    if (machines == 1 && !model.find("buffers")) return buffers;
    const Node list = model.at("buffers");
    for (const Node& places : list.items()) buffers.push_back(places.count(0, max_places));
    if (buffers.size() + 1 != machines)
        list.fail(fmt::format("a line of {} has {} between them, but this list has {}", counted(machines, "machine"),
                              counted(machines - 1, "buffer"), buffers.size()));
    if (std::accumulate(buffers.begin(), buffers.end(), std::size_t{0}) > max_places)
        list.fail(fmt::format("a line may have at most {} places in all", max_places));
    return buffers;
}

std::string describe_machines(const std::vector<Machine>& machines) {
    std::string text;
    for (std::size_t m = 0; m < std::min<std::size_t>(machines.size(), 20); ++m) {
        text += fmt::format("\n  {}: makes {:.4g} a unit of time on its own, and is up {:.4g}% of that time",
                            machines[m].name, 1 / machines[m].mean_time(), 100 * machines[m].uptime);
    }
    return text;
}

Job read_allocation(const Scenario& scenario, const std::vector<Machine>& machines) {
    const std::size_t places = scenario.optimize.at("total_buffer").count(0, max_places);
    for (const char* key : {"buffers", "late"}) {
        if (const auto node = scenario.model.find(key))
            node->fail("leave this out when the buffers are to be optimised");
    }
    if (machines.size() < 2)
        scenario.model.at("machines").fail("there is no buffer to allocate with fewer than two machines");
    return {fmt::format("The best allocation of {} in a line of {}.{}", counted(places, "buffer place"),
                        counted(machines.size(), "machine"), describe_machines(machines)),
            [machines, places, options = read_optimize_options(scenario)](Run& run) {
                return allocate_buffers(machines, places, options, run);
            }};
}

}  // namespace

Job read_production_line(const Scenario& scenario) {
    scenario.model.expect_keys({"machines", "buffers", "late"});
    Line line{read_machines(scenario.model.at("machines")), {}};
    if (scenario.optimizing) return read_allocation(scenario, line.machines);
    line.buffers = read_buffers(scenario.model, line.machines.size());
    std::optional<Order> order;
    if (const auto late = scenario.model.find("late"))
        order = {late->at("parts").count(1, max_order_steps / line.machines.size()), late->at("deadline").positive()};
    const std::string quantity =
        order ? fmt::format("probability that {} {} not delivered by time {:g}", counted(order->parts, "part"),
                            order->parts > 1 ? "are" : "is", order->deadline)
              : "steady-state throughput";
    const EstimateOptions options =
        order ? read_estimate_options(scenario) : read_estimate_options(scenario, {"auto", "crude"});
    return {fmt::format("A line of {} with buffers [{}]; the {}.{}", counted(line.machines.size(), "machine"),
                        fmt::join(line.buffers, ", "), quantity, describe_machines(line.machines)),
            [line, order, quantity, options](Run& run) {
                const auto solve = [&] {
                    return order ? estimate_lateness(line, *order, options, run)
                                 : estimate_throughput(line, options, run);
                };
                Result result =
                    run_method({{options.method, solve}}, order ? "critical_paths" : "replications", options, run);
                result.quantity = quantity;
                return result;
            }};
}

}  // namespace rarely::models
