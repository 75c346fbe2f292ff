#include "queue/queue.hpp"

#include <fmt/core.h>

#include <cmath>

#include "common/describe.hpp"
#include "common/notes.hpp"
#include "common/rival.hpp"
#include "common/times.hpp"
#include "queueing/findings.hpp"
#include "rarely/plugin.hpp"

namespace rarely::models {
namespace {

/// One server and unlimited room make the wait the maximum of a random walk, which has methods of its own.
bool is_random_walk(const QueueNetwork& network) {
    return !network.bursts && network.stations[0].servers == 1 && !network.stations[0].is_finite();
}

QueueNetwork::Bursts read_bursts(const Node& node) {
    node.expect_keys({"sources", "rate", "mean_on", "mean_off"});
    return {node.at("sources").count(1, 100'000), node.at("rate").positive(), node.at("mean_on").positive(),
            node.at("mean_off").positive()};
}

double load_of(const QueueNetwork& network) { return network.arrival_rate(0) / network.stations[0].most_served(); }

QueueNetwork read_network(const Node& model) {
    model.expect_keys({"interarrival", "bursts", "service", "servers", "capacity", "wait_exceeds"});
    QueueNetwork network{{{.name = "the queue", .routes = {{1, 1}}, .counts_losses = true}}};
    QueueNetwork::Station& station = network.stations[0];
    read_places(model, station);
    if (one_of(model, {"interarrival", "bursts"}) == "bursts") network.bursts = read_bursts(model.at("bursts"));
    const auto read = is_random_walk(network) ? read_time : read_duration;
    if (!network.bursts) station.interarrival = read(model.at("interarrival"));
    station.service = read(model.at("service"));
    if (const auto wait = model.find("wait_exceeds")) {
        network.question = QueueNetwork::Question::wait;
        network.wait = wait->non_negative();
    } else if (!station.is_finite()) {
        model.fail("the key 'wait_exceeds' is missing; give it, or a 'capacity' to ask for the share that is lost");
    }
    if (const double load = load_of(network); !station.is_finite() && !(load < 1))
        model.at("service").fail(
            fmt::format("the load is {:.4g}, and a load of 1 or more has no steady state unless there is a capacity",
                        std::isnan(load) ? HUGE_VAL : load));
    return network;
}

std::string quantity_of(const QueueNetwork& network) {
    if (network.question == QueueNetwork::Question::loss) return "long-run share of arrivals that are lost";
    return fmt::format("probability that {} customer waits longer than {:g}",
                       network.stations[0].is_finite() ? "an admitted" : "a", network.wait);
}

std::string describe(const QueueNetwork& network) {
    const QueueNetwork::Station& station = network.stations[0];
    const auto& bursts = network.bursts;
    return fmt::format("A queue with {}{} at load {:.4g}; the {}.\n  {}\n  service: {}",
                       station.servers == 1 ? "one server" : counted(station.servers, "server"),
                       station.is_finite() ? " and " + counted(station.capacity, "place") : "", load_of(network),
                       quantity_of(network),
                       bursts ? fmt::format("bursts: {}, of which {:.4g} are on in the mean",
                                            counted(bursts->sources, "source"), bursts->mean_sources_on())
                              : "interarrival: " + station.interarrival->describe(),
                       station.service->describe());
}

Result solve(const QueueNetwork& network, const EstimateOptions& options, Run& run) {
    const QueueNetwork::Station& station = network.stations[0];
    if (is_random_walk(network)) return solve_walk({station.interarrival, station.service, network.wait}, options, run);
    Result result =
        audited_by_auto([&](const EstimateOptions& chosen) { return solve_network(network, chosen, run); }, options);
    // A single queue is the only place where customers can be lost.
    result.tables.clear();
    report_times(network, result, run);
    return result;
}

}  // namespace

Job read_queue(const Scenario& scenario) {
    const QueueNetwork network = read_network(scenario.model);
    Job job{describe(network), [network, options = read_estimate_options(scenario)](Run& run) {
                Result result = run_method({{options.method, [&] { return solve(network, options, run); }}},
                                           is_random_walk(network) ? "tilted_walk" : "guided", options, run);
                result.quantity = quantity_of(network);
                result.facts.insert(result.facts.begin(), {"load", "load of each server", load_of(network)});
                return result;
            }};
    return with_notes(std::move(job),
                      "Customers are served in order, and all times are independent. The traffic is steady, with no "
                      "rush hours, and has run long enough to forget its start.",
                      [network, unit = TimeUnit(scenario)](double share) {
                          const bool is_loss = network.question == QueueNetwork::Question::loss;
                          return fmt::format("In the mean that is {}{}. They come in bunches, when the queue is long.",
                                             is_loss || !network.stations[0].is_finite() ? "" : "at most ",
                                             unit.frequency(share * network.arrival_rate(0)));
                      });
}

}  // namespace rarely::models
