#include "network/analysis.hpp"

#include <algorithm>

#include "monotone/learning.hpp"
#include "monotone/sampling.hpp"
#include "network/min_cuts.hpp"
#include "network/reduction.hpp"
#include "network/topology.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t usual_cuts = 12;

bool is_plain(const Network& network) { return network.asks_only_reach() && network.risks.empty(); }

std::vector<Cut> first_cuts(const Network& network, const NetworkStructure& structure, std::size_t count, Run& run) {
    std::vector<Cut> cuts = find_likely_cuts(structure, count, run);
    return is_plain(network) ? cuts : search_cuts(structure, std::move(cuts), run);
}

std::optional<ExactSolution> try_exactly(const Network& network, const EstimateOptions& options, Run& run) {
    if (options.method != "auto" || !options.exact || !network.asks_only_reach()) return std::nullopt;
    std::size_t states = most_frontier_states;
    return is_plain(network) ? sweep_frontier(network, states, run) : solve_exactly(network, run);
}

/// The network has been reduced or pruned.
Analysis analyse_core(const Network& network, std::size_t count, const EstimateOptions& options, Run& run) {
    const auto structure = structure_of(network);
    std::vector<Cut> cuts = first_cuts(network, *structure, count, run);
    Analysis analysis;
    if (std::ranges::none_of(
            cuts, [&](const Cut& cut) { return structure->log_probability(cut) > std::log(least_probability); })) {
        return {abandoned_result(
            "Even the likeliest cut has a probability below 1e-304, which is too small to work with.", options, run)};
    }
    if (auto exact = try_exactly(network, options, run)) {
        analysis = {.result = exact_result(exact->failure, options, run), .gains = std::move(exact->gains)};
    } else {
        auto [result, down] = sample_failure(*structure, cuts, options, run);
        analysis.result = std::move(result);
        // P(failure and the part works) = (1 - q) P(failure if it were perfect).
        for (std::size_t part = 0; !down.empty() && part < network.parts(); ++part) {
            const double usual = network.impairment(part);
            analysis.gains.push_back(usual < 1 ? (down[part] - usual) / (1 - usual) : 0);
        }
    }
    analysis.cuts = likeliest_minimal(*structure, std::move(cuts), count);
    return analysis;
}

}  // namespace

Analysis analyse(const Network& network, std::size_t cuts, const EstimateOptions& options, Run& run) {
    if (const std::optional<double> answer = structure_of(network)->certain_answer())
        return {exact_result(*answer, options, run)};
    if (!is_plain(network)) return analyse_core(pruned(network), cuts, options, run);
    const Reduction reduction(network);
    Analysis analysis = analyse_core(reduction.network(), cuts, options, run);
    analysis.cuts = reduction.expand(analysis.cuts, cuts);
    if (!analysis.gains.empty()) analysis.gains = reduction.spread(analysis.gains);
    return analysis;
}

std::vector<Cut> find_cuts(const Network& network, Run& run) {
    const Network core = pruned(network);
    const auto structure = structure_of(core);
    return search_cuts(*structure, find_likely_cuts(*structure, usual_cuts, run), run);
}

}  // namespace rarely::models
