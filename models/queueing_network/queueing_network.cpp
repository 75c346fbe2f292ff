#include <cmath>

#include "common/describe.hpp"
#include "common/notes.hpp"
#include "common/rival.hpp"
#include "common/times.hpp"
#include "queueing/findings.hpp"
#include "queueing_network/jackson.hpp"
#include "queueing_network/product_form.hpp"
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

/// The stations of a Jackson network are independent, and each is an M/M/c queue.
double share_empty(const Jackson& network, const std::vector<double>& traffic) {
    double empty = 1;
    for (std::size_t i = 0; i < traffic.size(); ++i) {
        const auto& station = network.stations[i];
        const double load = traffic[i] / station.capacity();
        double sum = 0;
        double term = 1;
        for (std::size_t busy = 1; busy <= station.servers; ++busy) {
            sum += term;
            term *= load * static_cast<double>(station.servers) / static_cast<double>(busy);
        }
        empty *= load < 1 ? 1 / (sum + term / (1 - load)) : 0;
    }
    return empty;
}

std::string meaning_of(const QueueNetwork& network, const TimeUnit& unit, double answer) {
    double arrivals = 0;
    for (std::size_t i = 0; i < network.outside(); ++i) arrivals += network.arrival_rate(i);
    if (network.question == QueueNetwork::Question::loss)
        return fmt::format("In the mean that is {}. They come in bunches, when a station is full.",
                           unit.frequency(answer * arrivals));
    const std::optional<Jackson> jackson = as_jackson(network);
    const double periods = jackson ? arrivals * share_empty(*jackson, solve_traffic(network)) : 0;
    if (periods * answer > 0)
        return fmt::format("A busy period begins every {} in the mean, so of those with an overflow there is {}.",
                           unit.length(1 / periods), unit.frequency(answer * periods));
    return fmt::format("Each busy period begins with an arrival, so of those with an overflow there is at most {}.",
                       unit.frequency(answer * arrivals));
}

Table exact_times(const QueueNetwork& network, const Jackson& jackson) {
    const ProductForm form(jackson, solve_traffic(network));
    Table table = times_table("Exact, from the product form.");
    for (std::size_t i = 0; i < network.outside(); ++i)
        table.rows.push_back({network.stations[i].name, form.load(i), 0.0, 1 - form.load(i), form.mean_count(i)});
    return table;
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
    Job job{fmt::format("An open network of {}; the {}.",
                        counted(read.network.outside() + read.unvisited.size(), "station"), quantity_of(read)),
            [read, options = read_estimate_options(scenario)](Run& run) {
                const std::optional<Jackson> jackson = as_jackson(read.network);
                Result result = run_method({{options.method, [&] { return solve(read, options, run); }}},
                                           jackson ? "time_reversal" : "guided", options, run);
                result.quantity = quantity_of(read);
                report_loads(read.network, read.unvisited, result);
                if (jackson && !find_overload(read.network)) {
                    result.tables.push_back(exact_times(read.network, *jackson));
                } else {
                    report_times(read.network, result, run);
                }
                return result;
            }};
    return with_notes(
        std::move(job),
        fmt::format(
            "All times are independent{}, and each route is drawn afresh. The traffic is steady, with no rush hours.",
            as_jackson(read.network) ? " and exponential" : ""),
        std::bind_front(meaning_of, read.network, TimeUnit(scenario)));
}

}  // namespace rarely::models
