#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "common/describe.hpp"
#include "network/findings.hpp"
#include "network/frontier.hpp"
#include "network/min_cuts.hpp"
#include "network/sampling.hpp"
#include "network/structure.hpp"
#include "rarely/plugin.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t reported_cuts = 12;

bool connected_without(const Network& network, double failure) {
    const std::vector<bool> reached = reached_without(network, failure);
    return std::all_of(network.terminals.begin(), network.terminals.end(),
                       [&](std::size_t terminal) { return reached[terminal]; });
}

std::string quantity_of(const LabelledNetwork& model) {
    const auto& terminals = model.network.terminals;
    std::vector<std::string> names;
    for (std::size_t i = 0; i < std::min<std::size_t>(terminals.size(), 6); ++i)
        names.push_back(model.labels.nodes[terminals[i]]);
    const bool many = model.labels.all_terminals || terminals.size() > names.size();
    if (model.network.directed) {
        const std::string others = many ? "every other " + std::string(model.labels.all_terminals ? "node" : "terminal")
                                        : fmt::format("{}", fmt::join(names.begin() + 1, names.end(), " and "));
        return fmt::format("probability that {} cannot reach {}", names[0], others);
    }
    if (many)
        return model.labels.all_terminals
                   ? "probability that the network falls apart"
                   : fmt::format("probability that the {} terminals are cut apart", terminals.size());
    return fmt::format("probability that {} and {} are cut apart", fmt::join(names.begin(), names.end() - 1, ", "),
                       names.back());
}

std::string describe(const LabelledNetwork& model) {
    const Network& network = model.network;
    const auto range = [&](std::size_t first, std::size_t count) {
        double low = 1;
        double high = 0;
        for (std::size_t part = first; part < first + count; ++part) {
            low = std::min(low, network.failure(part));
            high = std::max(high, network.failure(part));
        }
        return high == 0     ? "never fail"
               : low == high ? fmt::format("fail with probability {:.3g}", low)
                             : fmt::format("fail with probabilities from {:.3g} to {:.3g}", low, high);
    };
    std::string text =
        fmt::format("A network of {} and {}; the {}.\nLinks {}. Nodes {}.", counted(network.nodes(), "node"),
                    counted(network.links.size(), network.directed ? "one-way link" : "link"), quantity_of(model),
                    range(0, network.links.size()), range(network.links.size(), network.nodes()));
    for (const std::string& note : model.labels.notes) text += "\n" + note;
    if (!connected_without(network, 1)) text += "\n" + describe_separation(model);
    return text;
}

/// The answer where it is 0 or 1 whatever happens.
Result solve_certain(const LabelledNetwork& model, bool apart, const EstimateOptions& options, const Run& run) {
    Result result = exact_result(apart ? 1 : 0, options, run);
    result.warnings.push_back(apart ? describe_separation(model)
                                    : "The terminals are joined by links and nodes that never fail.");
    report_findings(model, {}, {}, result);
    return result;
}

Result solve(const LabelledNetwork& model, const EstimateOptions& options, Run& run) {
    const bool apart = !connected_without(model.network, 1);
    if (apart || connected_without(model.network, std::numeric_limits<double>::denorm_min()))
        return solve_certain(model, apart, options, run);
    const Reduction reduction(model.network);
    const Arcs arcs(reduction.network());
    std::vector<Cut> cuts = find_likely_cuts(arcs, reported_cuts, run);
    if (std::none_of(cuts.begin(), cuts.end(), [&](const Cut& cut) { return arcs.log_probability(cut) > -700; })) {
        return abandoned_result(
            "Even the likeliest cut has a probability below 1e-304, which is too small to work with.", options, run);
    }

    std::vector<double> down;
    Result result;
    if (const auto exact =
            options.method == "auto" && options.exact ? solve_exactly(reduction.network(), run) : std::nullopt) {
        result = exact_result(exact->failure, options, run);
        down = exact->down_given_failure;
    } else {
        FinalStage stage = options.method == "auto"    ? sample_by_cuts(arcs, cuts, options, run)
                           : options.method == "ce"    ? sample_by_textbook(arcs, cuts, options, run)
                           : options.method == "crude" ? sample_plainly(arcs, options, run)
                                                       : sample_by_splitting(arcs, options, run);
        result = std::move(stage.result);
        for (std::size_t part = 0; stage.total > 0 && part < arcs.parts(); ++part)
            down.push_back(stage.tallies[part] / stage.total);
    }
    report_findings(model, reduction.expand(likeliest_minimal(arcs, cuts, 2 * reported_cuts), reported_cuts),
                    down.empty() ? down : reduction.spread(down), result);
    return result;
}

}  // namespace

Job read_network(const Scenario& scenario) {
    const auto model = std::make_shared<const LabelledNetwork>(read_labelled_network(scenario.model));
    return {describe(*model), [model, options = read_estimate_options(scenario)](Run& run) {
                Result result =
                    run_method({{options.method, [&] { return solve(*model, options, run); }}}, "cuts", options, run);
                result.quantity = quantity_of(*model);
                return result;
            }};
}

}  // namespace rarely::models
