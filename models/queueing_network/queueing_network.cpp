#include <numeric>

#include "common/describe.hpp"
#include "queueing_network/reading.hpp"
#include "rarely/plugin.hpp"
#include "rarely/process_model.hpp"

namespace rarely::models {
namespace {

/// Each arrival and each route is an event with a rate of its own. The state is the counts, and then their total.
ProcessModel as_process(const Jackson& network) {
    struct Move {
        std::size_t from;
        std::size_t to;
        double rate;
    };
    const std::size_t outside = network.outside();
    std::vector<Move> moves;
    for (std::size_t i = 0; i < outside; ++i) {
        if (network.stations[i].arrival_rate > 0) moves.push_back({outside, i, network.stations[i].arrival_rate});
        for (const auto& [to, probability] : network.stations[i].routes) moves.push_back({i, to, probability});
    }
    const auto step = [&network, moves, outside](std::span<double> state, Draws& draws) {
        thread_local std::vector<double> rates;
        rates.resize(moves.size());
        for (std::size_t k = 0; k < moves.size(); ++k) {
            const std::size_t from = moves[k].from;
            rates[k] = moves[k].rate *
                       (from == outside ? 1 : network.stations[from].rate_with(static_cast<std::size_t>(state[from])));
        }
        const Move& move = moves[draws.choose(rates)];
        state[move.from] += move.from == outside ? 1 : -1;
        state[move.to] += move.to == outside ? -1 : 1;
        return state[outside] > 0;
    };
    return {.events = moves.size(),
            .start = std::vector<double>(outside + 1),
            .step = step,
            .score = [watched =
                          network.watched.value_or(outside)](std::span<const double> state) { return state[watched]; },
            .threshold = static_cast<double>(network.level)};
}

void report_loads(const ReadJackson& read, Result& result) {
    const Jackson& network = read.network;
    const std::vector<double> traffic = solve_traffic(network);
    const auto load = [&](std::size_t i) { return traffic[i] / network.stations[i].capacity(); };
    std::vector<std::size_t> order(traffic.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return load(a) > load(b) * (1 + 1e-9); });
    Table table{.key = "stations",
                .title = "The stations",
                .columns = {"station", "load", "arrivals", "capacity", "servers"},
                .share_columns = {1}};
    std::string bottleneck;
    for (const std::size_t i : order) {
        const Jackson::Station& station = network.stations[i];
        table.rows.push_back(
            {station.name, load(i), traffic[i], station.capacity(), static_cast<double>(station.servers)});
        if (load(i) * (1 + 1e-9) >= load(order[0])) bottleneck += (bottleneck.empty() ? "" : ", ") + station.name;
    }
    for (const std::string& name : read.unvisited) table.rows.push_back({name, 0.0, 0.0, "", ""});
    result.tables.push_back(std::move(table));
    result.facts.push_back({"bottleneck", "bottleneck", bottleneck});
    if (load(order[0]) >= 1)
        result.warnings.push_back(fmt::format("The load of {} is {:.3g}, so its queue has no steady state.",
                                              network.stations[order[0]].name, load(order[0])));

    Drawing drawing{.key = "stations",
                    .title = "The network",
                    .note = "The bottleneck is ringed in blue.",
                    .legend = "load",
                    .directed = true};
    for (std::size_t i = 0; i < traffic.size(); ++i) {
        drawing.vertices.push_back({.label = network.stations[i].name,
                                    .marked = load(i) * (1 + 1e-9) >= load(order[0]),
                                    .emphasis = std::min(load(i), 1.0)});
        for (const auto& [to, probability] : network.stations[i].routes) {
            if (to != i && to != network.outside() && drawing.links.size() < 2000)
                drawing.links.push_back({i, to, 0, fmt::format("{:.3g}", probability)});
        }
    }
    if (!drawing.links.empty()) result.drawings.push_back(std::move(drawing));
}

Result solve(const ReadJackson& read, const EstimateOptions& options, Run& run) {
    if (read.watches_unvisited) {
        Result result = exact_result(0, options, run);
        result.warnings.push_back("No customer ever comes to " + read.watched_name + ".");
        return result;
    }
    if (!read.network.watched && read.network.level == 1) return exact_result(1, options, run);
    return options.method == "auto" ? sample_overflow(read.network, options, run)
                                    : estimate(as_process(read.network), options, run);
}

}  // namespace

Job read_queueing_network(const Scenario& scenario) {
    const ReadJackson read = read_jackson(scenario.model);
    const std::string quantity =
        fmt::format("probability that {}{} reaches {} before the network is empty again",
                    read.network.watched ? "the count at " : "", read.watched_name, read.network.level);
    return {fmt::format("An open network of {}; the {}.",
                        counted(read.network.outside() + read.unvisited.size(), "station"), quantity),
            [read, quantity, options = read_estimate_options(scenario)](Run& run) {
                Result result = run_method({{options.method, [&] { return solve(read, options, run); }}},
                                           "time_reversal", options, run);
                result.quantity = quantity;
                report_loads(read, result);
                return result;
            }};
}

}  // namespace rarely::models
