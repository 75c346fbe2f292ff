#include "common/describe.hpp"
#include "qap/assignment.hpp"
#include "rarely/plugin.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

Assignment read_assignment(const Node& model) {
    if (!model.find("flows") && !model.find("distances")) {
        const std::filesystem::path file = model.at("file").file();
        return parse_qaplib(read_text(file), file.string());
    }
    if (model.find("file")) model.at("file").fail("give either 'file', or 'flows' and 'distances', not both");
    Assignment problem{Square(model.at("flows")), Square(model.at("distances"))};
    if (problem.flows.size() != problem.distances.size())
        model.at("distances").fail("there must be as many locations as facilities");
    return problem;
}

Table describe_assignment(const Assignment& problem, const Point& locations, double total,
                          const std::vector<Cell>& facilities, const std::vector<Cell>& places) {
    const std::vector<std::size_t> at = as_indices(locations);
    Table table{.key = "assignment",
                .title = "The assignment",
                .columns = {"facility", "location", "share of the cost"},
                .share_columns = {2}};
    for (std::size_t i = 0; i < at.size(); ++i) {
        double cost = 0;
        for (std::size_t j = 0; j < at.size(); ++j)
            cost += (problem.flows(i, j) * problem.distances(at[i], at[j]) +
                     problem.flows(j, i) * problem.distances(at[j], at[i])) /
                    2;
        table.rows.push_back({facilities[i], places[at[i]], total != 0 ? cost / total : 0});
    }
    return table;
}

}  // namespace

Job read_qap(const Scenario& scenario) {
    scenario.model.expect_keys({"file", "flows", "distances", "facilities", "locations"});
    const auto problem = std::make_shared<const Assignment>(read_assignment(scenario.model));
    return {fmt::format("The cheapest assignment of facilities to {}.", counted(problem->flows.size(), "location")),
            [problem, facilities = read_row_names(scenario.model, "facilities", problem->flows.size()),
             places = read_row_names(scenario.model, "locations", problem->flows.size()),
             options = read_optimize_options(scenario)](Run& run) {
                Optimum optimum =
                    optimize({.search = searches::permutation(problem->flows.size()),
                              .objective = [&](std::span<const double> at) { return problem->cost(at); },
                              .improve = [&](std::span<double> at, Stream& stream) { problem->improve(at, stream); }},
                             options, run);
                optimum.result.quantity = "cost of the cheapest assignment found";
                optimum.result.best = {{"assignment", counted_from_one(optimum.point)}};
                optimum.result.tables.push_back(
                    describe_assignment(*problem, optimum.point, *optimum.result.best_value, facilities, places));
                return optimum.result;
            }};
}

}  // namespace rarely::models
