#include "queueing/findings.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numeric>

#include "queueing/simulation.hpp"
#include "rarely/error.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t batches = 20;
constexpr std::size_t warm_up_batches = 2;
constexpr std::size_t max_links_drawn = 2000;

enum Measure : std::size_t { serving, blocked, present, has_free_server, measures };

/// Each batch's time average of each station's measures, and then the counts at the end.
Record watch_stations(const Simulation& simulation, Stream& stream, const Run& run) {
    const Mechanics& mechanics = simulation.mechanics;
    const std::size_t count = mechanics.network.outside();
    const std::size_t moves = std::clamp<std::size_t>(10'000 * (count + 1), 0, 5'000'000 / mechanics.events.size());
    PlainPath path(simulation, stream);
    Record averages;
    std::vector<double> now(count * measures);
    for (std::size_t batch = 0; batch < warm_up_batches + batches; ++batch) {
        std::vector<double> sums(now.size());
        double time = 0;
        for (std::size_t move = 0; move < moves; ++move) {
            if (move % 256 == 0) run.poll();
            for (std::size_t i = 0; i < count; ++i) {
                const double servers = mechanics.sources[i].most;
                now[i * measures + serving] = mechanics.running(mechanics.sources[i], path.state) / servers;
                now[i * measures + blocked] =
                    mechanics.network.blocks ? path.state[mechanics.blocked + i] / servers : 0;
                now[i * measures + present] = path.state[i];
                now[i * measures + has_free_server] = path.state[i] < servers ? 1 : 0;
            }
            const double elapsed = path.step().elapsed;
            time += elapsed;
            for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += elapsed * now[k];
        }
        for (std::size_t k = 0; batch >= warm_up_batches && k < sums.size(); ++k) averages.push_back(sums[k] / time);
    }
    averages.insert(averages.end(), path.state.begin(), path.state.begin() + static_cast<std::ptrdiff_t>(count));
    return averages;
}

/// The mean over the batches, without the digits that are noise.
double rounded_mean(const Record& averages, std::size_t first, std::size_t stride) {
    double sum = 0;
    double squares = 0;
    for (std::size_t batch = 0; batch < batches; ++batch) {
        sum += averages[first + batch * stride];
        squares += std::pow(averages[first + batch * stride], 2);
    }
    const double error = std::sqrt(std::max(0.0, squares - sum * sum / batches) / batches / (batches - 1));
    const double scale = std::pow(10.0, -std::floor(std::log10(std::max(3 * error, 1e-4))));
    return std::round(sum / batches * scale) / scale;
}

Drawing draw_network(const QueueNetwork& network, const std::vector<double>& loads, double highest) {
    Drawing drawing{.key = "stations",
                    .title = "The network",
                    .note = "The bottleneck is ringed in blue.",
                    .legend = "load",
                    .directed = true};
    for (std::size_t i = 0; i < loads.size(); ++i) {
        drawing.vertices.push_back(
            {.label = network.stations[i].name, .marked = loads[i] >= highest, .emphasis = std::min(loads[i], 1.0)});
        for (const auto& [to, probability] : network.stations[i].routes) {
            if (to != i && to != network.outside() && drawing.links.size() < max_links_drawn)
                drawing.links.push_back({i, to, 0, fmt::format("{:.3g}", probability)});
        }
    }
    return drawing;
}

}  // namespace

void report_loads(const QueueNetwork& network, const std::vector<std::string>& unvisited, Result& result) {
    const std::vector<double> traffic = solve_traffic(network);
    std::vector<double> loads(traffic.size());
    for (std::size_t i = 0; i < loads.size(); ++i) loads[i] = traffic[i] / network.stations[i].most_served();
    std::vector<std::size_t> order(loads.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, [&](std::size_t a, std::size_t b) { return loads[a] > loads[b] * (1 + 1e-9); });
    const double highest = loads[order[0]] / (1 + 1e-9);
    Table table{.key = "stations",
                .title = "The stations",
                .note =
                    "The capacity is the most customers that a station can serve in a unit of time. Arrivals and "
                    "loads are those before any loss.",
                .columns = {"station", "load", "arrivals", "capacity", "servers"},
                .share_columns = {1}};
    std::string bottleneck;
    for (const std::size_t i : order) {
        const QueueNetwork::Station& station = network.stations[i];
        table.rows.push_back(
            {station.name, loads[i], traffic[i], station.most_served(), static_cast<double>(station.servers)});
        if (loads[i] >= highest) bottleneck += (bottleneck.empty() ? "" : ", ") + station.name;
    }
    for (const std::string& name : unvisited) table.rows.push_back({name, 0.0, 0.0, "", ""});
    result.tables.push_back(std::move(table));
    result.facts.push_back({"bottleneck", "bottleneck", bottleneck});
    if (const auto overload = find_overload(network))
        result.warnings.push_back(fmt::format("The load of {} is {:.3g}, so its queue has no steady state.",
                                              network.stations[overload->first].name, overload->second));
    Drawing drawing = draw_network(network, loads, highest);
    if (!drawing.links.empty()) result.drawings.push_back(std::move(drawing));
}

Table times_table(std::string note) {
    return {.key = "times",
            .title = "Where the servers' time goes",
            .note = std::move(note),
            .columns = {"station", "serving", "blocked", "idle", "mean count"},
            .share_columns = {1, 2, 3}};
}

void report_times(const QueueNetwork& network, Result& result, Run& run) {
    if (find_overload(network)) return;
    QueueNetwork watched = network;
    watched.question = QueueNetwork::Question::loss;
    const Simulation simulation(watched);
    Record averages;
    try {
        averages = run.map(
            1, [&](std::size_t /*task*/, Stream& stream) { return watch_stations(simulation, stream, run); })[0];
    } catch (const Stopped&) {
        return;
    }
    Table table = times_table("From a short plain simulation, so the last digit is uncertain.");
    const std::size_t stride = network.outside() * measures;
    for (std::size_t i = 0; i < network.outside(); ++i) {
        const QueueNetwork::Station& station = network.stations[i];
        const auto mean = [&](Measure measure) { return rounded_mean(averages, i * measures + measure, stride); };
        const double idle = std::round(std::max(0.0, 1 - mean(serving) - mean(blocked)) * 1e4) / 1e4;
        table.rows.push_back({station.name, mean(serving), mean(blocked), idle, mean(present)});
        bool caught_up =
            station.is_finite() || averages[batches * stride + i] < 2 * static_cast<double>(station.servers) + 20;
        for (std::size_t batch = 0; batch < batches; ++batch)
            caught_up = caught_up || averages[batch * stride + i * measures + has_free_server] > 0;
        if (caught_up) continue;
        const std::string warning =
            "The queue at " + station.name + " seems to grow for ever. Give it a capacity, or more servers.";
        if (network.question == QueueNetwork::Question::overflow && regenerates(network)) {
            result.warnings.push_back(warning);
        } else {
            result.doubt(warning);
        }
    }
    result.tables.push_back(std::move(table));
}

}  // namespace rarely::models
