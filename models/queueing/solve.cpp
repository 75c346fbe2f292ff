#include <cmath>
#include <numeric>

#include "queueing/chain.hpp"
#include "queueing/coupling.hpp"
#include "queueing/guide.hpp"
#include "queueing/simplify.hpp"

namespace rarely::models {
namespace {

using Question = QueueNetwork::Question;

Result exact_parts(const QueueNetwork& network, const std::vector<double>& parts, const EstimateOptions& options,
                   Run& run) {
    const double sum = std::accumulate(parts.begin(), parts.end(), 0.0);
    if (!(sum > 1e-280)) return abandoned_result("The answer is 0, or too small to work with.", options, run);
    Result result = exact_result(std::min(sum, 1.0), options, run);
    if (parts.size() < 2) return result;
    Table& table = result.tables.emplace_back(Table{"parts", ""});
    const LongRunShare share = Mechanics(network).share;
    for (std::size_t i = 0; i < parts.size(); ++i) table.rows.push_back({share.parts[i].name, parts[i] / sum});
    std::ranges::stable_sort(table.rows, [](const auto& a, const auto& b) { return a[1] > b[1]; });
    return result;
}

/// Turns the table of the parts into that of the losses.
void report_losses(const QueueNetwork& network, Result& result) {
    if (!(result.estimate > 0.0) || !(result.exact || result.diagnostics)) return;
    Table table{.key = "losses",
                .title = "Where customers are lost",
                .columns = {"station", "share of the losses", "lost of all arrivals"},
                .share_columns = {1}};
    if (result.tables.empty()) {
        table.rows = {{std::ranges::find_if(network.stations, &QueueNetwork::Station::counts_losses)->name, 1.0}};
    } else {
        table.rows = result.tables[0].rows;
    }
    for (std::vector<Cell>& row : table.rows) row.emplace_back(std::get<double>(row[1]) * *result.estimate);
    result.tables = {table};
}

Result sample(const QueueNetwork& network, const EstimateOptions& options, Run& run) {
    const Simulation simulation(network);
    ProcessModel model = as_process(simulation);
    const std::unique_ptr<Guide> guide = options.method == "auto" ? make_guide(simulation, run) : nullptr;
    if (guide && !(guide->importances[0] > 1e-280))
        return abandoned_result("The answer is 0, or too small to work with.", options, run);
    if (guide) model.steering = [&](Stream& stream) { return steer_by(*guide, stream); };
    const auto coupled =
        options.method == "auto" && !guide ? sample_by_coupling(simulation.mechanics, options, run) : std::nullopt;
    return coupled ? *coupled : estimate(model, options, run);
}

}  // namespace

Result solve_network(const QueueNetwork& network, const EstimateOptions& options, Run& run) {
    if (const std::optional<std::string> reason = why_impossible(network)) {
        Result result = exact_result(0, options, run);
        result.warnings.push_back(*reason);
        return result;
    }
    if (network.question == Question::overflow && !network.watched && network.level == 1)
        return exact_result(1, options, run);
    const QueueNetwork solved = network.question == Question::loss ? simplify_losses(network) : network;
    const auto parts = options.method == "auto" && options.exact ? solve_chain(solved, run) : std::nullopt;
    Result result = parts ? exact_parts(solved, *parts, options, run) : sample(solved, options, run);
    if (network.question == Question::loss) report_losses(solved, result);
    return result;
}

}  // namespace rarely::models
