// The chain is watched only when the clock starts or is not running. What happens during one of the clock's times
// follows by uniformisation: the memoryless moves are the steps of a discrete chain, at the events of a Poisson stream.
#include "queueing/embedding.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "common/poisson_mixture.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t max_clocked_states = 4000;
constexpr std::size_t max_steps = 8192;
constexpr double max_state_steps = 1e8;
/// What is neglected must be this far below the answer.
constexpr double margin = 1e-12;

double rate_out(const ClockedChain::State& state) {
    double sum = 0;
    for (const Transition& move : state.memoryless.moves) sum += move.rate;
    return sum;
}

/// A little above the highest rate, so that the discrete chain has no period.
double uniform_rate(const ClockedChain& chain) {
    double highest = 1e-300;
    for (const ClockedChain::State& state : chain.states) {
        if (!state.at_clock.moves.empty()) highest = std::max(highest, rate_out(state));
    }
    return 1.05 * highest;
}

class Embedding {
public:
    Embedding(const ClockedChain& chain, const Law& clock, double negligible)
        : states_(chain.states),
          rate_(uniform_rate(chain)),
          negligible_(negligible),
          steps_(clock, rate_, negligible, max_steps) {
        for (const ClockedChain::State& state : states_) stays_.push_back(1 - rate_out(state) / rate_);
    }

    /// From a start of the clock to its end. Nothing once the work has grown too large.
    std::optional<ClockedChain::Exits> during_clock(std::size_t start) {
        std::vector<double> law(states_.size());
        std::vector<double> at_end(law.size());
        std::vector<double> time(law.size());
        law[start] = 1;
        first_ = last_ = start;
        for (std::size_t j = 0;; ++j) {
            const bool steady = j > 0 && !advance(law);
            const bool is_last = steady || j + 1 == steps_.exactly.size();
            if (work_ > max_state_steps || (is_last && !steady && steps_.beyond[j] > negligible_)) return std::nullopt;
            const double ends_here = steps_.exactly[j] + (is_last ? steps_.beyond[j] : 0);
            const double stay = (is_last ? steps_.excess[j] : steps_.beyond[j]) / rate_;
            for (std::size_t i = first_; i <= last_; ++i) {
                at_end[i] += ends_here * law[i];
                time[i] += stay * law[i];
            }
            if (is_last) return exits(at_end, time);
        }
    }

private:
    /// Returns whether the law has changed.
    bool advance(std::vector<double>& law) {
        next_.resize(law.size());
        const std::size_t first = first_;
        const std::size_t last = last_;
        for (std::size_t i = first; i <= last; ++i) {
            if (law[i] < margin * negligible_) continue;
            next_[i] += law[i] * stays_[i];
            for (const Transition& move : states_[i].memoryless.moves) {
                next_[move.to] += law[i] * move.rate / rate_;
                first_ = std::min(first_, move.to);
                last_ = std::max(last_, move.to);
            }
        }
        work_ += static_cast<double>(last + 1 - first);
        bool changed = false;
        for (std::size_t i = first_; i <= last_; ++i) {
            changed = changed || std::abs(next_[i] - law[i]) > 1e-14 * law[i] + negligible_;
            law[i] = std::exchange(next_[i], 0);
        }
        return changed;
    }

    ClockedChain::Exits exits(const std::vector<double>& at_end, const std::vector<double>& time) const {
        ClockedChain::Exits all{{}, std::vector<double>(states_[0].memoryless.rewards.size())};
        for (std::size_t i = first_; i <= last_; ++i) {
            const ClockedChain::State& state = states_[i];
            for (std::size_t k = 0; k < all.rewards.size(); ++k)
                all.rewards[k] += time[i] * state.memoryless.rewards[k] + at_end[i] * state.at_clock.rewards[k];
            for (const Transition& move : state.at_clock.moves) {
                if (at_end[i] > 0) all.moves.push_back({move.to, at_end[i] * move.rate});
            }
        }
        return all;
    }

    const std::vector<ClockedChain::State>& states_;
    double rate_;
    double negligible_;
    PoissonMixture steps_;
    std::vector<double> stays_;
    std::vector<double> next_;
    /// The law is 0 outside these states.
    std::size_t first_ = 0;
    std::size_t last_ = 0;
    double work_ = 0;
};

std::vector<double> solve(const ClockedChain& chain, const Law* clock, double negligible, const Run& run) {
    std::optional<Embedding> embedding;
    if (clock != nullptr) embedding.emplace(chain, *clock, negligible);
    MarkovChain watched;
    std::vector<std::vector<double>> rewards;
    for (std::size_t i = 0; i < chain.states.size(); ++i) {
        if (embedding) run.poll();
        auto exits = chain.states[i].at_clock.moves.empty() ? chain.states[i].memoryless : embedding->during_clock(i);
        if (!exits) return {};
        watched.push_back(std::move(exits->moves));
        rewards.push_back(std::move(exits->rewards));
    }
    const std::optional<std::vector<double>> law = stationary_law(watched, run);
    if (!law) return {};
    std::vector<double> sums(rewards[0].size());
    for (std::size_t i = 0; i < rewards.size(); ++i) {
        for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += (*law)[i] * rewards[i][k];
    }
    std::vector<double> shares(sums.begin() + 1, sums.end());
    for (double& share : shares) share /= sums[0];
    return shares;
}

}  // namespace

std::vector<double> long_run_shares(const ClockedChain& chain, const Law* clock, const Run& run) {
    if (clock != nullptr && chain.states.size() > max_clocked_states) return {};
    constexpr double usually_negligible = 1e-40;
    std::vector<double> shares = solve(chain, clock, usually_negligible, run);
    if (clock == nullptr || shares.empty() ||
        margin * std::accumulate(shares.begin(), shares.end(), 0.0) > usually_negligible)
        return shares;
    return solve(chain, clock, 1e-290, run);
}

}  // namespace rarely::models
