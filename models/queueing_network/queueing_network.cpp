#include <cmath>

#include "common/describe.hpp"
#include "common/rival.hpp"
#include "common/times.hpp"
#include "queueing/findings.hpp"
#include "queueing_network/jackson.hpp"
#include "queueing_network/reading.hpp"
#include "rarely/plugin.hpp"

namespace rarely::models {
namespace {

std::string quantity_of(const ReadNetwork& read) {
    if (read.network.question == QueueNetwork::Question::loss)
        return "long-run share of arrivals that are lost" + (read.named ? " at " + *read.named : "");
    return fmt::format("probability that {} reaches {} before the network is empty again",
                       read.named ? "the count at " + *read.named : "the total", read.network.level);
}

Result solve(const ReadNetwork& read, const EstimateOptions& options, Run& run) {
    const QueueNetwork& network = read.network;
    if (read.named && std::ranges::count(read.unvisited, *read.named) > 0) {
        Result result = exact_result(0, options, run);
        result.warnings.push_back("No customer ever comes to " + *read.named + ".");
        return result;
    }
    const std::optional<Jackson> jackson = as_jackson(network);
    const bool reversible = jackson && (network.watched || network.level > 1);
    const auto solve_with = [&](const EstimateOptions& chosen) {
        return reversible && chosen.method == "auto" ? sample_overflow(*jackson, solve_traffic(network), chosen, run)
                                                     : solve_network(network, chosen, run);
    };
    return audited_by_auto(solve_with, options);
}

}  // namespace

std::optional<Jackson> as_jackson(const QueueNetwork& network) {
    if (network.question != QueueNetwork::Question::overflow) return std::nullopt;
    Jackson jackson{{}, network.watched, network.level};
    for (const QueueNetwork::Station& station : network.stations) {
        if (station.is_finite() || !is_memoryless(*station.service) ||
            (station.interarrival && !is_memoryless(*station.interarrival)))
            return std::nullopt;
        jackson.stations.push_back({network.arrival_rate(jackson.stations.size()), 1 / station.service->mean(),
                                    station.servers, station.routes});
    }
    return jackson;
}

Job read_queueing_network(const Scenario& scenario) {
    const ReadNetwork read = read_stations(scenario.model);
    return {fmt::format("An open network of {}; the {}.",
                        counted(read.network.outside() + read.unvisited.size(), "station"), quantity_of(read)),
            [read, options = read_estimate_options(scenario)](Run& run) {
                Result result = run_method({{options.method, [&] { return solve(read, options, run); }}},
                                           as_jackson(read.network) ? "time_reversal" : "guided", options, run);
                result.quantity = quantity_of(read);
                report_loads(read.network, read.unvisited, result);
                report_times(read.network, result, run);
                return result;
            }};
}

}  // namespace rarely::models
