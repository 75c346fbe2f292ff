// In a busy period the level is reached from below C times on average, which the product form gives exactly. The first
// such crossing is the one that, run backwards, empties the network before it is at the level again. So the answer is
// C times the chance of that, which is seldom small.
#include <array>
#include <cmath>

#include "queueing_network/jump_chain.hpp"

namespace rarely::models {
namespace {

using End = JumpChain::End;

/// Above this load most reversed paths are soon back at the level, and the few that escape take nearly all the time.
constexpr double heavy_load = 0.75;
/// Then only one in so many is followed past the depth from which about the second share returns.
constexpr std::size_t one_followed_in = 8;
constexpr double late_returns = 0.01;
/// A path that is back at the mean is followed for this many times the steps that it took.
constexpr double patience_at_mean = 1.2;

Sampler indicator(double log_scale, std::size_t stations, std::function<bool(Stream&, Counts&)> trial) {
    Sampler sampler{.values = Sampler::Values::indicator, .log_scale = log_scale, .max_block = 1024};
    sampler.draw = [stations, trial = std::move(trial)](Stream& stream, std::span<double> values,
                                                        std::span<double> /*tallies*/) {
        Counts counts(stations);
        for (double& value : values) value = trial(stream, counts) ? 1 : 0;
        return static_cast<double>(values.size());
    };
    return sampler;
}

Result finish(const Sampler& sampler, const char* method, const EstimateOptions& options, Run& run) {
    Result result = run_final_stage(sampler, options, run).result;
    result.method = method;
    return result;
}

/// An overloaded network that has run away never empties, and so any count in it overflows sooner or later.
Result sample_unstable(const Jackson& network, const std::vector<double>& traffic, const EstimateOptions& options,
                       Run& run) {
    // From this many customers, the chance that a station ever empties is about exp(-30).
    std::vector<std::pair<std::size_t, double>> no_return;
    for (std::size_t i = 0; i < traffic.size(); ++i) {
        const Jackson::Station& station = network.stations[i];
        if (traffic[i] > station.capacity())
            no_return.emplace_back(
                i, static_cast<double>(station.servers) + 30 / std::log(traffic[i] / station.capacity()));
    }
    const auto has_run_away = [&](const Counts& counts, std::size_t /*total*/, std::size_t /*steps*/) {
        return std::any_of(no_return.begin(), no_return.end(),
                           [&](const auto& limit) { return static_cast<double>(counts[limit.first]) > limit.second; });
    };
    const JumpChain chain(network, traffic);
    return finish(indicator(0, traffic.size(),
                            [&](Stream& stream, Counts& counts) {
                                chain.first_arrival(stream, counts);
                                return chain.run(counts, stream, run, has_run_away) != End::empty;
                            }),
                  "crude", options, run);
}

class Stable {
public:
    Stable(const Jackson& network, const std::vector<double>& traffic, const EstimateOptions& options, Run& run)
        : network_(network),
          form_(network, traffic),
          forwards_(network, traffic),
          backwards_(form_.reversed(), traffic),
          options_(options),
          run_(run) {
        for (std::size_t i = 0; i < traffic.size(); ++i) mean_total_ += form_.mean_count(i);
        mean_watched_ = network.watched ? form_.mean_count(*network.watched) : mean_total_;
        for (std::size_t i = 0; i < traffic.size(); ++i)
            load_ = network.watched.value_or(i) == i ? std::max(load_, form_.load(i)) : load_;
    }

    Result sample() {
        const double log_crossings = form_.log_crossings();
        if (log_crossings < -700)
            return abandoned_result("The probability is below 1e-304, which is too small to work with.", options_,
                                    run_);
        const bool backwards = log_crossings < 0;
        // A path that is back at the mean returns to the level before it empties with a chance below C.
        const bool stops_at_mean = log_crossings < std::log(std::min(options_.relative_error, 0.01) / 1000);
        if (!stops_at_mean && lingers(backwards)) return sample_both_ways();
        const double depth = std::log(late_returns) / std::log(load_);
        const auto level = static_cast<double>(network_.level);
        if (stops_at_mean && load_ > heavy_load && 2 * depth < level - mean_watched_)
            return sample_escapes(level - depth);
        return finish(indicator(std::min(log_crossings, 0.0), network_.outside(),
                                [&](Stream& stream, Counts& counts) {
                                    return follow(backwards, stops_at_mean ? patience_at_mean : HUGE_VAL, stream,
                                                  counts) != (backwards ? End::overflow : End::empty);
                                }),
                      backwards ? "time_reversal" : "crude", options_, run_);
    }

private:
    double watched(const Counts& counts, std::size_t total) const {
        return static_cast<double>(network_.watched_count(counts, total));
    }

    End follow(bool backwards, double patience, Stream& stream, Counts& counts) const {
        backwards ? form_.draw_entrance(stream, counts) : forwards_.first_arrival(stream, counts);
        return follow_on(backwards, patience, stream, counts);
    }

    /// A path is left undecided after `patience` times the steps that it took to reach the stationary mean.
    End follow_on(bool backwards, double patience, Stream& stream, Counts& counts) const {
        double limit = HUGE_VAL;
        const auto stop = [&](const Counts& now, std::size_t total, std::size_t steps) {
            const bool at_mean =
                backwards ? watched(now, total) <= mean_watched_ : static_cast<double>(total) >= mean_total_;
            if (at_mean && limit == HUGE_VAL) limit = patience * (static_cast<double>(steps) + 10 * mean_total_);
            return static_cast<double>(steps) > limit;
        };
        return (backwards ? backwards_ : forwards_).run(counts, stream, run_, std::cref(stop));
    }

    /// Russian roulette: a path that falls to the mark counts 1. One that is followed on, and does return, takes back
    /// the count of all those that it stands for. So the mean is right however many return.
    Result sample_escapes(double mark) const {
        const JumpChain::Stop at_mark = [&](const Counts& now, std::size_t total, std::size_t /*steps*/) {
            return watched(now, total) <= mark;
        };
        Sampler sampler{.log_scale = form_.log_crossings(), .max_block = 1024};
        sampler.draw = [&](Stream& stream, std::span<double> values, std::span<double> /*tallies*/) {
            Counts counts(network_.outside());
            for (double& value : values) {
                form_.draw_entrance(stream, counts);
                const End end = backwards_.run(counts, stream, run_, at_mark);
                value = end == End::overflow ? 0 : 1;
                if (end == End::undecided && stream.below(one_followed_in) == 0 &&
                    follow_on(true, patience_at_mean, stream, counts) == End::overflow)
                    value -= one_followed_in;
            }
            return static_cast<double>(values.size());
        };
        return finish(sampler, "time_reversal", options_, run_);
    }

    /// The shares of the three ends, in the order of End.
    std::array<double, 3> survey(bool backwards, double patience, std::size_t tasks, std::size_t paths) {
        run_.spend(static_cast<double>(tasks * paths));
        std::array<double, 3> shares{};
        for (const Record& record : run_.map(tasks, [&](std::size_t /*task*/, Stream& stream) {
                 Counts counts(network_.outside());
                 Record ends;
                 while (ends.size() < paths)
                     ends.push_back(static_cast<double>(follow(backwards, patience, stream, counts)));
                 return ends;
             })) {
            for (const double end : record)
                shares[static_cast<std::size_t>(end)] += 1 / static_cast<double>(tasks * paths);
        }
        return shares;
    }

    /// Whether paths stay near the mean for so long that they forget where they came from, and cannot be afforded.
    bool lingers(bool backwards) {
        const std::array<double, 3> shares = survey(backwards, 60, 16, 8);
        return shares[2] > shares[backwards ? 0 : 1];
    }

    // A lingering path overflows before it empties with one chance r, whichever way time runs. Forwards the answer is
    // a_overflow + a_undecided r, and backwards C (b_empty + b_undecided (1 - r)). A first sample of each gives r.
    Result sample_both_ways() {
        constexpr double patience = 3;
        const double crossings = std::exp(std::min(form_.log_crossings(), 200.0));
        const auto paths = static_cast<std::size_t>(std::min(1 / options_.relative_error, 1e4));
        const std::array<double, 3> a = survey(false, patience, 32, paths);
        // With this many crossings, r is 1 for all purposes.
        const bool certain = crossings > 1e9;
        const std::array<double, 3> b = certain ? std::array{0.0, 0.0, 1.0} : survey(true, patience, 32, paths);
        const double from_ahead = crossings * b[2] / (a[2] + crossings * b[2] + 1e-300);
        const double r = std::clamp((crossings * (b[0] + b[2]) - a[1]) / (a[2] + crossings * b[2] + 1e-300), 0.0, 1.0);
        // With this blend of the two estimates, the error in r cancels to the first order.
        const double scale = std::max(a[1] + a[2] * r, std::min(crossings, 1.0) * 1e-3);
        Sampler sampler{.log_scale = std::log(scale), .cost = 2, .max_block = 256};
        sampler.draw = [&](Stream& stream, std::span<double> values, std::span<double> /*tallies*/) {
            Counts counts(network_.outside());
            for (double& value : values) {
                const End ahead = follow(false, patience, stream, counts);
                value = from_ahead * (ahead == End::overflow ? 1 : ahead == End::undecided ? r : 0) / scale;
                const End behind = certain ? End::overflow : follow(true, patience, stream, counts);
                value += (1 - from_ahead) * crossings *
                         (behind == End::empty       ? 1
                          : behind == End::undecided ? 1 - r
                                                     : 0) /
                         scale;
            }
            return 2 * static_cast<double>(values.size());
        };
        return finish(sampler, "time_reversal", options_, run_);
    }

    const Jackson& network_;
    ProductForm form_;
    JumpChain forwards_;
    JumpChain backwards_;
    const EstimateOptions& options_;
    Run& run_;
    double mean_total_ = 0;
    double mean_watched_ = 0;
    /// Each further customer in the watched count is about this much less likely.
    double load_ = 0;
};

}  // namespace

Result sample_overflow(const Jackson& network, const std::vector<double>& traffic, const EstimateOptions& options,
                       Run& run) {
    for (std::size_t i = 0; i < traffic.size(); ++i) {
        if (traffic[i] >= (1 - 1e-12) * network.stations[i].capacity())
            return sample_unstable(network, traffic, options, run);
    }
    return Stable(network, traffic, options, run).sample();
}

}  // namespace rarely::models
