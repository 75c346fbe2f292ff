#include <algorithm>
#include <cmath>
#include <limits>

#include "network/analysis.hpp"
#include "network/reduction.hpp"
#include "network/topology.hpp"

namespace rarely::models {
namespace {

/// Reducing and ordering a network costs about as much as this many states for each of its parts.
constexpr std::size_t states_for_each_part = 40;

class Conditioning {
public:
    Conditioning(const Network& network, Run& run)
        : run_(run), first_risk_(network.first_risk()), risks_(network.risks) {}

    /// The network is without its risks, of which those before `risk` have been decided. The gains are not yet divided
    /// by the failure probability.
    std::optional<ExactSolution> solve(const Network& network, std::size_t risk) {
        ExactSolution solution{0, std::vector<double>(first_risk_ + risks_.size())};
        if (!joins_terminals(network, 1)) {
            solution.failure = 1;
            return solution;
        }
        if (risk == risks_.size()) return sweep(network, std::move(solution));
        const double chance = risks_[risk].failure;
        auto if_up = solve(network, risk + 1);
        if (chance == 0 || !if_up) return if_up;
        Network struck = network;
        for (const std::size_t member : risks_[risk].members) struck.set_failure(member, 1);
        const auto if_down = solve(struck, risk + 1);
        if (!if_down) return std::nullopt;
        const auto mean = [&](double up, double down) { return (1 - chance) * up + chance * down; };
        solution.failure = mean(if_up->failure, if_down->failure);
        std::ranges::transform(if_up->gains, if_down->gains, solution.gains.begin(), mean);
        solution.gains[first_risk_ + risk] = chance * (if_down->failure - if_up->failure);
        return solution;
    }

    /// Leaves to each sweep its share of the states, so that a hopeless case shows at the first.
    bool plan() {
        const auto uncertain =
            std::ranges::count_if(risks_, [](const Network::Risk& risk) { return risk.failure > 0; });
        states_each_ = most_frontier_states >> std::min<std::ptrdiff_t>(uncertain, 63);
        return uncertain == 0 || states_each_ > states_for_each_part * first_risk_;
    }

private:
    std::optional<ExactSolution> sweep(const Network& network, ExactSolution solution) {
        run_.check();
        if (joins_terminals(network, std::numeric_limits<double>::denorm_min())) return solution;
        const Reduction reduction(network);
        states_left_ += states_each_;
        const auto swept = sweep_frontier(reduction.network(), states_left_, run_);
        if (!swept) return std::nullopt;
        solution.failure = swept->failure;
        std::ranges::transform(reduction.spread(swept->gains), solution.gains.begin(),
                               [&](double gain) { return gain * swept->failure; });
        return solution;
    }

    Run& run_;
    std::size_t first_risk_;
    const std::vector<Network::Risk>& risks_;
    std::size_t states_each_ = 0;
    std::size_t states_left_ = 0;
};

}  // namespace

std::optional<ExactSolution> solve_exactly(const Network& network, Run& run) {
    Conditioning conditioning(network, run);
    if (!conditioning.plan()) return std::nullopt;
    auto solution = conditioning.solve({network.node_failure, network.links, network.terminals}, 0);
    if (!solution || solution->failure == 0) return solution;
    for (double& gain : solution->gains) gain /= solution->failure;
    return solution;
}

}  // namespace rarely::models
