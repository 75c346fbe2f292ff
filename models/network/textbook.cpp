// After Hui, Bean, Kraetzl and Kroese: a part is down until an exponential repair time of rate -log q, so that it is
// down at level g with probability q^g. A state's score is the level at which the network works again.
#include <algorithm>
#include <cmath>
#include <queue>

#include "network/cut_list.hpp"
#include "network/population.hpp"
#include "network/sampling.hpp"
#include "rarely/levels.hpp"

namespace rarely::models {
namespace {

/// Parts are down with probabilities of their own in place of those of a level.
class Proposal {
public:
    Proposal(const Arcs& arcs, double level, std::vector<double> down)
        : level_(level), down_(std::move(down)), coins_(down_), if_down_(down_.size()) {
        const std::vector<double> nominal = failures_at(arcs, level);
        for (std::size_t part = 0; part < down_.size(); ++part) {
            if (down_[part] == nominal[part]) continue;
            const double if_up = std::log1p(-nominal[part]) - std::log1p(-down_[part]);
            all_up_ += if_up;
            if_down_[part] = std::log(nominal[part] / down_[part]) - if_up;
        }
    }

    double level() const { return level_; }
    const std::vector<double>& probabilities() const { return down_; }
    std::vector<Lanes> draw(Stream& stream) const { return coins_.toss_all(stream, down_.size()); }

    /// -inf outside the wanted lanes.
    std::array<double, lane_count> log_ratios(std::span<const Lanes> down, Lanes wanted) const {
        std::array<double, lane_count> sums{};
        for (std::size_t lane = 0; lane < lane_count; ++lane)
            sums[lane] = ((wanted >> lane) & 1) != 0 ? all_up_ : -HUGE_VAL;
        for (std::size_t part = 0; wanted != 0 && part < down.size(); ++part)
            for_each_lane(down[part] & wanted, [&](std::size_t lane) { sums[lane] += if_down_[part]; });
        return sums;
    }

private:
    double level_;
    std::vector<double> down_;
    Coins coins_;
    std::vector<double> if_down_;
    double all_up_ = 0;
};

/// Dijkstra's algorithm with max in place of +.
double time_of_connection(const Arcs& arcs, std::span<const double> repaired) {
    std::vector<double> times(arcs.vertices(), HUGE_VAL);
    std::priority_queue<std::pair<double, std::size_t>> queue;
    queue.emplace(times[0] = 0, 0);
    while (!queue.empty()) {
        const auto [negated, vertex] = queue.top();
        queue.pop();
        if (-negated > times[vertex]) continue;
        for (const Arcs::Arc& arc : arcs.leaving(vertex)) {
            const double time = std::max(times[vertex], repaired[arc.part]);
            if (time < times[arc.to]) queue.emplace(-(times[arc.to] = time), arc.to);
        }
    }
    double last = 0;
    for (const std::uint32_t target : arcs.targets()) last = std::max(last, times[target]);
    return last;
}

/// For each failure among 64 draws: its score, its log ratio, and every part's repair time.
Record draw_failures(const Arcs& arcs, const Proposal& proposal, Stream& stream) {
    const std::vector<Lanes> down = proposal.draw(stream);
    std::vector<Lanes> reached;
    const Lanes failed = arcs.reach(down, reached);
    const auto log_ratios = proposal.log_ratios(down, failed);
    Record record;
    std::vector<double> times(arcs.parts());
    for_each_lane(failed, [&](std::size_t lane) {
        stream.exponential(times);
        for (std::size_t part = 0; part < times.size(); ++part)
            times[part] = ((down[part] >> lane) & 1) != 0
                              ? proposal.level() + times[part] / std::abs(std::log(arcs.failures()[part]))
                              : 0;
        record.insert(record.end(), {time_of_connection(arcs, times), log_ratios[lane]});
        record.insert(record.end(), times.begin(), times.end());
    });
    return record;
}

Climb climb(const Arcs& arcs, Proposal& proposal, const EstimateOptions& options, Run& run) {
    const std::size_t stride = arcs.parts() + 2;
    Record latest;
    LevelSearch search{.gamma = 1,
                       .samples = std::clamp<std::size_t>(3'000'000 / stride, 200, 100'000),
                       .max_samples = std::max<std::size_t>(10'000'000 / stride, 64)};
    search.draw = [&](std::size_t count) {
        const std::size_t groups = (count + lane_count - 1) / lane_count;
        run.spend(static_cast<double>(groups * lane_count));
        latest.clear();
        for (const Record& record : run.map(groups, [&](std::size_t /*index*/, Stream& stream) {
                 return draw_failures(arcs, proposal, stream);
             })) {
            latest.insert(latest.end(), record.begin(), record.end());
        }
        // Only the failures have a score, so rho is a share of them.
        LevelSample sample;
        for (std::size_t at = 0; at < latest.size(); at += stride) {
            sample.scores.push_back(latest[at]);
            sample.log_ratios.push_back(
                latest[at + 1] + std::log(static_cast<double>(count) / static_cast<double>(groups * lane_count)));
        }
        return sample;
    };
    search.update = [&](std::span<const double> weights, double level, double smoothing) {
        std::vector<double> fitted(arcs.parts());
        for (std::size_t i = 0; i < weights.size(); ++i) {
            for (std::size_t part = 0; weights[i] > 0 && part < fitted.size(); ++part)
                fitted[part] += latest[i * stride + 2 + part] >= level ? weights[i] : 0;
        }
        // A part that no elite state had down, or up, must still be able to be so.
        const double floor = 0.5 / static_cast<double>(fitted.size());
        const std::vector<double> nominal = failures_at(arcs, level);
        for (std::size_t part = 0; part < fitted.size(); ++part) {
            const double smoothed = std::lerp(proposal.probabilities()[part], fitted[part], smoothing);
            fitted[part] = nominal[part] > 0 ? std::max(nominal[part], std::clamp(smoothed, floor, 1 - floor)) : 0;
        }
        proposal = Proposal(arcs, level, fitted);
        return fitted;
    };
    return climb_levels(search, options, run);
}

std::vector<Witnesses> find_witnesses(const Arcs& arcs, const std::vector<Cut>& cuts, const Proposal& proposal,
                                      Run& run) {
    const std::size_t groups = std::clamp<std::size_t>(100'000 / arcs.parts(), 4, 32);
    const std::vector<Level> levels = choose_levels(arcs, run);
    const CutList list(arcs, cuts);
    run.spend(static_cast<double>(groups * lane_count * (levels.size() + 1)));
    // Each record is the route's log estimate, and then the log weights.
    const std::vector<Record> routes = run.map(2, [&](std::size_t route, Stream& stream) {
        Record record{-HUGE_VAL};
        const auto add = [&](std::span<const Lanes> down, Lanes lanes) {
            const auto log_ratios = proposal.log_ratios(down, lanes);
            for_each_lane(lanes, [&](std::size_t lane) { record.push_back(log_ratios[lane]); });
        };
        if (route == 0) {
            const SplittingRun done = split(arcs, levels, groups, stream, run);
            record[0] = done.log_estimate;
            for (const auto& down : done.failures.states()) add(down, all_lanes);
            return record;
        }
        for (std::size_t group = 0; group < groups && !cuts.empty(); ++group) {
            const std::vector<Lanes> down = list.draw(stream);
            const auto counts = list.count_down(down);
            Lanes kept = 0;
            for (std::size_t lane = 0; lane < lane_count; ++lane)
                kept |= Lanes{stream.uniform() * counts[lane] < 1} << lane;
            add(down, kept);
        }
        record[0] = list.log_total() +
                    std::log(static_cast<double>(record.size() - 1) / static_cast<double>(groups * lane_count));
        return record;
    });
    const double log_error =
        std::sqrt(10 * static_cast<double>(levels.size()) / static_cast<double>(groups * lane_count));
    std::vector<Witnesses> witnesses{
        {"splitting", {routes[0].begin() + 1, routes[0].end()}, routes[0][0], log_error},
        {"the likeliest cuts", {routes[1].begin() + 1, routes[1].end()}, routes[1][0], 0.1}};
    std::erase_if(witnesses, [](const Witnesses& route) { return route.log_estimate == -HUGE_VAL; });
    return witnesses;
}

}  // namespace

FinalStage sample_by_textbook(const Arcs& arcs, const std::vector<Cut>& cuts, const EstimateOptions& options,
                              Run& run) {
    Proposal proposal(arcs, 0, failures_at(arcs, 0));
    const Climb climbed = climb(arcs, proposal, options, run);
    if (climbed.failure) return {abandoned_result(climbed, options, run), {}};
    const std::vector<Witnesses> witnesses = find_witnesses(arcs, cuts, proposal, run);
    Sampler sampler{.tallies = arcs.parts(),
                    .log_scale = climbed.log_probability,
                    .min_block = 256,
                    .max_block = arcs.parts() > 10'000 ? 1024U : 16384U};
    sampler.draw = [&](Stream& stream, std::span<double> values, std::span<double> tallies) {
        std::vector<Lanes> reached;
        for (std::size_t first = 0; first < values.size(); first += lane_count) {
            const std::size_t count = std::min(lane_count, values.size() - first);
            const std::vector<Lanes> down = proposal.draw(stream);
            auto weights = proposal.log_ratios(down, arcs.reach(down, reached) & (all_lanes >> (lane_count - count)));
            for (double& weight : weights)
                weight = weight > -HUGE_VAL ? std::exp(std::min(weight - sampler.log_scale, 300.0)) : 0;
            std::copy_n(weights.begin(), count, &values[first]);
            tally_down(down, weights, tallies);
        }
        return static_cast<double>(values.size());
    };
    FinalStage stage = run_audited_stage(
        sampler, witnesses, "One probability for each link cannot cover all the cuts; try method: auto.", options, run);
    stage.result.levels = climbed.levels;
    return stage;
}

}  // namespace rarely::models
