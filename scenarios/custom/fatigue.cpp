// A static plug-in: a crack grows by Paris' law, da/dN = C (S sqrt(pi a))^3, until it is critical.
#include <cmath>
#include <numbers>
#include <rarely/plugin.hpp>

using namespace rarely;

Job read_fatigue(const Scenario& scenario) {
    const Node& keys = scenario.model;
    StaticModel model;
    for (const char* name : {"first_crack", "paris_constant", "stress_range"}) {
        model.inputs.push_back({name, read_distribution(keys.at(name))});
    }
    const double critical = keys.at("critical_crack").positive();
    model.output = [critical](std::span<const double> x) {
        const double growth = x[1] * std::pow(x[2] * std::sqrt(std::numbers::pi), 3);
        return 2 * (1 / std::sqrt(x[0]) - 1 / std::sqrt(critical)) / growth;
    };
    model.goal = at_most(keys.at("cycles").positive());

    return {"The cycles until a fatigue crack is critical.",
            [model, options = read_estimate_options(scenario)](Run& run) {
                Result result = estimate(model, options, run);
                result.quantity = "probability of fracture within the service life";
                std::vector<double> medians;
                medians.reserve(model.inputs.size());
                for (const Input& input : model.inputs) medians.push_back(input.law->quantile(0.5));
                result.tables.push_back(
                    {.key = "life",
                     .title = "Life",
                     .columns = {"of", "cycles"},
                     .rows = {{"a median joint", model.output(medians)}, {"service", model.goal.threshold}}});
                return result;
            }};
}

RARELY_PLUGIN(registry) { registry.add("fatigue", {read_fatigue}); }
