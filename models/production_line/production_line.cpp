#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "common/describe.hpp"
#include "common/notes.hpp"
#include "common/times.hpp"
#include "production_line/line.hpp"
#include "rarely/plugin.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t max_machines = 1000;
constexpr std::size_t max_order_steps = 100'000;

constexpr double max_failures_per_part = 1000;

/// A time, given by its law, its rate or its mean. Null if it is not given, or its rate is 0.
Distribution read_time_of(const Node& machine, const std::vector<std::string>& keys) {
    const std::optional<std::string> key = one_of(machine, keys);
    if (!key) return nullptr;
    const Node node = machine.at(*key);
    if (*key == keys.back()) return read_duration(node);
    const double rate = *key == "rate" ? node.positive() : *key == keys[0] ? node.non_negative() : 1 / node.positive();
    if (rate > 1e100 || (rate > 0 && rate < 1e-100))
        node.fail("this is too extreme to compute with; choose another unit of time");
    return rate > 0 ? laws::exponential(rate) : nullptr;
}

Machine read_machine(const Node& node, std::size_t number) {
    node.expect_keys({"name", "rate", "work", "failure_rate", "mtbf", "life", "repair_rate", "mttr", "repair"});
    const auto name = node.find("name");
    const Distribution work = read_time_of(node, {"rate", "work"});
    if (!work) node.fail("the key 'rate' is missing; give it, or the time of 'work'");
    const Distribution life = read_time_of(node, {"failure_rate", "mtbf", "life"});
    const Distribution repair = read_time_of(node, {"repair_rate", "mttr", "repair"});
    if (life && !repair)
        node.fail("the key 'repair_rate' is missing or 0, but the machine fails; give it, 'mttr' or 'repair'");
    if (repair && !one_of(node, {"failure_rate", "mtbf", "life"}))
        node.warn("this machine has no 'failure_rate', 'mtbf' or 'life', so its repair has no effect");
    Machine machine(name ? name->text() : fmt::format("machine {}", number), work, life, life ? repair : nullptr);
    if (machine.life && machine.mean_work > max_failures_per_part * life->mean())
        node.fail("this machine fails over a thousand times on each part; check that its times are in one unit");
    return machine;
}

std::vector<Machine> read_machines(const Node& list) {
    std::vector<Machine> machines;
    for (const Node& node : list.items()) machines.push_back(read_machine(node, machines.size() + 1));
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
        text += fmt::format("\n  {}: makes {:.4g} a unit of time on its own, and is up {:.4g}% of that time; work: {}",
                            machines[m].name, 1 / machines[m].mean_time, 100 * machines[m].uptime,
                            machines[m].work->describe());
    }
    return text;
}

std::optional<Order> read_order(const Node& model, std::size_t machines) {
    const auto late = model.find("late");
    if (!late) return std::nullopt;
    return Order{late->at("parts").count(1, max_order_steps / machines),
                 late->at("deadline").positive() * (1 + tie_tolerance / 100)};
}

std::string lateness_of(const Order& order) {
    return fmt::format("probability that {} {} not delivered by time {:g}", counted(order.parts, "part"),
                       order.parts > 1 ? "are" : "is", order.deadline);
}

Job read_fewest_places(const Scenario& scenario, const std::vector<Machine>& machines) {
    const Node node = scenario.optimize.at("throughput_at_least");
    const double target = node.positive();
    if (const auto late = scenario.model.find("late")) late->fail("leave this out when the aim is a throughput");
    const Machine& slowest = *std::ranges::max_element(machines, {}, &Machine::mean_time);
    if (target * slowest.mean_time > 1 - tie_tolerance)
        node.fail(fmt::format("{} makes only {:.6g} on its own, and buffers can only bring the line near to that",
                              slowest.name, 1 / slowest.mean_time));
    const std::string quantity = fmt::format("fewest buffer places for a throughput of {:g}", target);
    return {fmt::format("A line of {}; the {}.{}", counted(machines.size(), "machine"), quantity,
                        describe_machines(machines)),
            [machines, target, quantity, options = read_optimize_options(scenario)](Run& run) {
                Result result = find_fewest_places(machines, target, options, run);
                result.quantity = quantity;
                return result;
            }};
}

Job read_allocation(const Scenario& scenario, const std::vector<Machine>& machines) {
    if (const auto buffers = scenario.model.find("buffers"))
        buffers->fail("leave this out when the buffers are to be optimised");
    if (machines.size() < 2)
        scenario.model.at("machines").fail("there is no buffer to allocate with fewer than two machines");
    if (one_of(scenario.optimize, {"total_buffer", "throughput_at_least"}) == "throughput_at_least")
        return read_fewest_places(scenario, machines);
    const std::size_t places = scenario.optimize.at("total_buffer").count(0, max_places);
    const std::optional<Order> order = read_order(scenario.model, machines.size());
    return {fmt::format("The best allocation of {} in a line of {}{}.{}", counted(places, "buffer place"),
                        counted(machines.size(), "machine"), order ? ", by the " + lateness_of(*order) : "",
                        describe_machines(machines)),
            [machines, places, order, options = read_optimize_options(scenario)](Run& run) {
                if (!order) return allocate_buffers(machines, places, options, run);
                Result result = allocate_for_order(machines, places, *order, options, run);
                result.quantity = lateness_of(*order) + ", with the best allocation found";
                return result;
            }};
}

Job read_question(const Scenario& scenario) {
    scenario.model.expect_keys({"machines", "buffers", "late"});
    Line line{read_machines(scenario.model.at("machines")), {}};
    if (scenario.optimizing) return read_allocation(scenario, line.machines);
    line.buffers = read_buffers(scenario.model, line.machines.size());
    const std::optional<Order> order = read_order(scenario.model, line.machines.size());
    const std::string quantity = order ? lateness_of(*order) : "steady-state throughput";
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

}  // namespace

Job read_production_line(const Scenario& scenario) {
    const bool is_late = scenario.model.find("late").has_value();
    return with_notes(
        read_question(scenario),
        fmt::format("All times are independent; one that is given by its rate or mean is exponential. A machine fails "
                    "only while it works. The first is never starved, and the last never blocked. {}",
                    is_late ? "The line starts empty, with new machines."
                            : "The line has run long enough to forget its start."),
        [is_late, unit = TimeUnit(scenario)](double answer) {
            if (is_late) return fmt::format("That is one late order in {}.", about(1 / answer));
            return fmt::format("That is one part every {}{}.", unit.length(1 / answer),
                               unit.a_year > 0
                                   ? fmt::format(", or {:.4g} an hour", answer * unit.a_year * 3600 / seconds_a_year)
                                   : "");
        });
}

}  // namespace rarely::models
