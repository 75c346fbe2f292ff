#include <fmt/core.h>

#include "common/describe.hpp"
#include "common/notes.hpp"
#include "network/findings.hpp"
#include "network/planning.hpp"
#include "network/reading.hpp"
#include "network/wording.hpp"
#include "rarely/plugin.hpp"
#include "rarely/sampler.hpp"

namespace rarely::models {
namespace {

/// The search compares each purchase with those that swap one link, whose count grows with the square of this.
constexpr std::size_t most_offers = 1000;

Result solve(const LabelledNetwork& model, const EstimateOptions& options, Run& run) {
    Analysis analysis = analyse(model.network, reported_cuts, options, run);
    if (analysis.result.exact && analysis.cuts.empty())
        analysis.result.warnings.push_back(
            why_it_never_works(model).value_or("The terminals are joined by links and nodes that never fail."));
    return report_findings(model, std::move(analysis));
}

Job read_planning(const Scenario& scenario) {
    const Node key = scenario.optimize.at("budget");
    const double budget = key.non_negative();
    const auto model = std::make_shared<const LabelledNetwork>(read_labelled_network(scenario.model, true));
    if (model->offers.empty()) key.fail("nothing is for sale: give a cost to each link that may be bought");
    if (model->offers.size() > most_offers) key.fail("at most 1000 links can be for sale");
    return {fmt::format("{}\nFor sale: {}, with a budget of {:.6g}.", describe(*model),
                        counted(model->offers.size(), "link"), budget),
            [model, budget, options = read_optimize_options(scenario)](Run& run) {
                return plan_network(*model, budget, options, run);
            }};
}

Job read_question(const Scenario& scenario) {
    if (scenario.optimizing) return read_planning(scenario);
    const auto model = std::make_shared<const LabelledNetwork>(read_labelled_network(scenario.model, false));
    return {describe(*model), [model, options = read_estimate_options(scenario)](Run& run) {
                Result result =
                    run_method({{options.method, [&] { return solve(*model, options, run); }}}, "cuts", options, run);
                result.quantity = quantity_of(*model);
                return result;
            }};
}

}  // namespace

Job read_network(const Scenario& scenario) {
    if (!scenario.time_unit.empty() && scenario.time_unit != "hour")
        scenario.model.warn(
            "a network's mtbf and mttr are read as hours, whatever report.time_unit says, unless their columns name a "
            "unit");
    return with_notes(read_question(scenario),
                      "Links, nodes and shared risks fail independently of each other, and any route that still works "
                      "can be used at once.",
                      [](double answer) {
                          return fmt::format(
                              "If each part is down for that share of the time, this is {} of downtime a year.",
                              in_fitting_units(answer * seconds_a_year));
                      });
}

}  // namespace rarely::models
