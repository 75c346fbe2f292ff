// On the same events, a network that loses customers never holds more at a station than the Jackson network without
// limits. So a customer can only be lost where it would find that one at or above the capacity, and the product form
// gives the rate and the state of such near losses. Whether one is a loss depends on the past, which the reversed
// Jackson network supplies: it is replayed from a full and from an empty network, further and further back, until the
// two agree (coupling from the past, after Propp and Wilson, and Kendall).
#include "queueing/coupling.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/alias_table.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t pilot_samples = 256;
/// With fewer true losses among the near ones, steering does better.
constexpr double least_lost_share = 0.02;
/// Nearer to saturation, the network without limits takes too long to forget its past.
constexpr double most_load = 0.98;
/// The stationary weights of a station with this many erlangs still fit a double.
constexpr double most_erlangs = 600;

using Counts = std::vector<std::size_t>;

/// A customer's step. The count of stations stands for outside.
struct Step {
    std::uint32_t from = 0;
    std::uint32_t to = 0;
    /// It happens only if its station holds more customers than this.
    std::uint32_t server = 0;
};

/// The stationary count at an M/M/c station.
class StationLaw {
public:
    StationLaw(double erlangs, std::size_t servers) : load_(erlangs / static_cast<double>(servers)), weights_{1} {
        for (std::size_t n = 1; n <= servers; ++n)
            weights_.push_back(weights_.back() * erlangs / static_cast<double>(n));
        weights_.back() /= 1 - load_;
        table_ = AliasTable(weights_);
    }

    /// For a count of at least the servers.
    double chance_of_at_least(std::size_t count) const {
        return weights_.back() / std::accumulate(weights_.begin(), weights_.end(), 0.0) *
               std::pow(load_, static_cast<double>(count + 1 - weights_.size()));
    }
    std::size_t draw_at_least(std::size_t count, Stream& stream) const {
        return count + static_cast<std::size_t>(std::log(stream.uniform()) / std::log(load_));
    }
    std::size_t draw(Stream& stream) const {
        const std::size_t count = table_.pick(stream());
        return count + 1 < weights_.size() ? count : draw_at_least(count, stream);
    }

private:
    double load_;
    /// The last stands for all counts from the servers on.
    std::vector<double> weights_;
    AliasTable table_;
};

class NearLosses {
public:
    NearLosses(const QueueNetwork& network, const std::vector<double>& traffic) : network_(network) {
        const auto outside = static_cast<std::uint32_t>(network.outside());
        for (std::size_t i = 0; i < outside; ++i)
            laws_.emplace_back(traffic[i] * network.stations[i].service->mean(), network.stations[i].servers);
        std::vector<double> near_rates;
        std::vector<double> reversed_rates;
        const auto add = [&](std::uint32_t from, std::size_t to, double flow) {
            if (!(flow > 0) || from == to) return;
            steps_.push_back({from, static_cast<std::uint32_t>(to)});
            const bool counts = to != outside && network.stations[to].counts_losses;
            near_rates.push_back(counts ? flow * laws_[to].chance_of_at_least(network.stations[to].capacity) : 0);
            // Backwards, a station serves as fast as ever, and sends its customers to where they came from.
            reversed_rates.push_back(to == outside ? flow : flow / traffic[to] * network.stations[to].most_served());
        };
        double arrivals = 0;
        for (std::uint32_t i = 0; i < outside; ++i) {
            arrivals += network.arrival_rate(i);
            add(outside, i, network.arrival_rate(i));
            for (const auto& [to, probability] : network.stations[i].routes) add(i, to, traffic[i] * probability);
        }
        share = std::accumulate(near_rates.begin(), near_rates.end(), 0.0) / arrivals * network.loss_weight;
        near_ = AliasTable(near_rates);
        reversed_ = AliasTable(reversed_rates);
    }

    /// Draws a near loss, and returns its station if it is a true one. It adds to the count of moves.
    std::optional<std::size_t> draw(Stream& stream, double& moves, const Run& run) const {
        Step last = steps_[near_.pick(stream())];
        // A customer between two stations sees the others in their stationary law.
        Counts unlimited;
        for (const StationLaw& law : laws_) unlimited.push_back(law.draw(stream));
        unlimited.push_back(0);
        unlimited[last.to] = laws_[last.to].draw_at_least(network_.stations[last.to].capacity, stream);
        put_back(last, unlimited, stream);
        std::vector<Step> past;
        for (std::size_t length = 4 * unlimited.size() * std::min<std::size_t>(unlimited.size(), 16);; length *= 2) {
            run.poll();
            while (past.size() < length) go_back(unlimited, past, stream);
            Counts most = unlimited;
            for (std::size_t i = 0; i < laws_.size(); ++i) most[i] = std::min(most[i], network_.stations[i].capacity);
            const bool may_be_lost = is_lost(std::move(most), past, last);
            if (may_be_lost && !is_lost(Counts(unlimited.size()), past, last)) continue;
            moves += static_cast<double>(length);
            return may_be_lost ? std::optional(last.to) : std::nullopt;
        }
    }

    /// Of all arrivals.
    double share = 0;

private:
    void put_back(Step& step, Counts& counts, Stream& stream) const {
        if (step.from == network_.outside()) return;
        const std::size_t busy = std::min(++counts[step.from], network_.stations[step.from].servers);
        step.server = busy > 1 ? static_cast<std::uint32_t>(stream.below(busy)) : 0;
    }

    /// One tick of the uniformised reversed network, which may do nothing.
    void go_back(Counts& counts, std::vector<Step>& past, Stream& stream) const {
        Step step = steps_[reversed_.pick(stream())];
        if (step.to != network_.outside()) {
            const std::size_t servers = network_.stations[step.to].servers;
            if (counts[step.to] <= (servers > 1 ? stream.below(servers) : 0)) return;
            --counts[step.to];
        }
        put_back(step, counts, stream);
        past.push_back(step);
    }

    bool is_lost(Counts counts, const std::vector<Step>& past, const Step& last) const {
        const std::size_t outside = network_.outside();
        const auto happens = [&](const Step& step) { return step.from == outside || counts[step.from] > step.server; };
        for (auto step = past.rbegin(); step != past.rend(); ++step) {
            if (!happens(*step)) continue;
            if (step->from != outside) --counts[step->from];
            if (step->to != outside)
                counts[step->to] = std::min(counts[step->to] + 1, network_.stations[step->to].capacity);
        }
        return happens(last) && counts[last.to] == network_.stations[last.to].capacity;
    }

    const QueueNetwork& network_;
    std::vector<StationLaw> laws_;
    std::vector<Step> steps_;
    AliasTable near_;
    AliasTable reversed_;
};

bool has_product_form(const Mechanics& mechanics, const std::vector<double>& traffic) {
    const QueueNetwork& network = mechanics.network;
    bool holds = network.question == QueueNetwork::Question::loss && !network.blocks && !network.bursts &&
                 std::ranges::all_of(mechanics.sources, &Mechanics::Source::memoryless);
    for (std::size_t i = 0; i < traffic.size(); ++i) {
        const QueueNetwork::Station& station = network.stations[i];
        holds = holds && traffic[i] < most_load * station.most_served() &&
                traffic[i] * station.service->mean() < most_erlangs;
    }
    return holds;
}

Result sample(const NearLosses& near, const QueueNetwork& network, double moves_each, const EstimateOptions& options,
              Run& run) {
    Sampler sampler{.values = Sampler::Values::indicator,
                    .tallies = network.outside(),
                    .log_scale = std::log(near.share),
                    .cost = moves_each,
                    .min_samples = pilot_samples,
                    .max_block = 256};
    sampler.draw = [&](Stream& stream, std::span<double> values, std::span<double> tallies) {
        double moves = 0;
        for (double& value : values) {
            const std::optional<std::size_t> station = near.draw(stream, moves, run);
            value = station ? 1 : 0;
            if (station) ++tallies[*station];
        }
        return moves;
    };
    FinalStage stage = run_final_stage(sampler, options, run);
    Table parts{"parts", ""};
    for (std::size_t i = 0; i < network.outside() && stage.total > 0; ++i) {
        if (network.stations[i].counts_losses)
            parts.rows.push_back({network.stations[i].name, stage.tallies[i] / stage.total});
    }
    std::ranges::stable_sort(parts.rows, [](const auto& a, const auto& b) { return a[1] > b[1]; });
    stage.result.tables = {parts};
    stage.result.method = "coupling";
    stage.result.plain_samples.reset();
    return stage.result;
}

}  // namespace

std::optional<Result> sample_by_coupling(const Mechanics& mechanics, const EstimateOptions& options, Run& run) {
    const std::vector<double> traffic = solve_traffic(mechanics.network);
    if (!has_product_form(mechanics, traffic)) return std::nullopt;
    const NearLosses near(mechanics.network, traffic);
    if (!(near.share > 1e-280 && near.share < 1)) return std::nullopt;
    const Record pilot = run.map(1, [&](std::size_t /*task*/, Stream& stream) {
        Record lost_and_moves(2);
        for (std::size_t i = 0; i < pilot_samples; ++i)
            lost_and_moves[0] += near.draw(stream, lost_and_moves[1], run) ? 1 : 0;
        return lost_and_moves;
    })[0];
    run.count(pilot[1]);
    if (pilot[0] < least_lost_share * pilot_samples) return std::nullopt;
    return sample(near, mechanics.network, pilot[1] / pilot_samples, options, run);
}

}  // namespace rarely::models
