// A process plug-in: n units that fail and are repaired, of which k must work throughout a mission.
#include <array>
#include <rarely/plugin.hpp>
#include <rarely/process_model.hpp>

using namespace rarely;

Job read_k_out_of_n(const Scenario& scenario) {
    const Node& keys = scenario.model;
    const auto n = keys.at("units").count(1, 1000);
    const auto k = keys.at("needed").count(1, n);
    const double failure_rate = keys.at("failure_rate").positive();
    const double repair_rate = keys.at("repair_rate").positive();
    const double mission = keys.at("mission").positive();

    enum State { down, elapsed };
    const ProcessModel model{
        .inputs = {{"wait", laws::exponential(1)}},
        .events = 2,
        .start = {0, 0},
        .step =
            [=](std::span<double> state, Draws& draws) {
                const std::array rates{(static_cast<double>(n) - state[down]) * failure_rate,
                                       state[down] > 0 ? repair_rate : 0};
                state[elapsed] += draws.draw(0) / (rates[0] + rates[1]);
                if (state[elapsed] > mission) return false;
                state[down] += draws.choose(rates) == 0 ? 1 : -1;
                return true;
            },
        .score = [](std::span<const double> state) { return state[down]; },
        .threshold = static_cast<double>(n - k + 1),
    };
    return {"Repairable units with one repair crew.", [model, options = read_estimate_options(scenario)](Run& run) {
                Result result = estimate(model, options, run);
                result.quantity = "probability that too few units work at some time in the mission";
                return result;
            }};
}

RARELY_PLUGIN(registry) { registry.add("k_out_of_n", {read_k_out_of_n}); }
