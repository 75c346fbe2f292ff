// What a design costs beside one ordinary run of its model at the best design, on one thread.
#include <array>

#include "support.hpp"

using namespace rarely;
using namespace rarely::benchmark;

namespace {

/// The best of three runs at each of five seeds, and of those the median.
void compare(const std::string& name, const std::string& model, const std::string& design,
             const std::vector<std::string>& keys) {
    std::vector<std::array<double, 3>> rows;
    for (int seed = 1; seed <= 5; ++seed) {
        std::vector<std::string> settings{fmt::format("seed={}", seed)};
        Result found;
        const double seconds =
            best_of(3, [&] { found = run_scenario(fmt::format("{}\ndesign: {}", model, design), settings); });
        for (std::size_t i = 0; i < keys.size(); ++i)
            settings.push_back(fmt::format("{}={}", keys[i], std::get<double>(std::get<Cell>(found.best[i].second))));
        rows.push_back({seconds / best_of(3, [&] { run_scenario(model, settings); }), seconds,
                        static_cast<double>(found.tables.back().rows.size())});
    }
    std::ranges::sort(rows);
    fmt::print("| {} | {} | {:.2g} | {:.1f} |\n", name, rows[2][2], rows[2][1], rows[2][0]);
}

void one_variable(const std::string& name, const std::string& model, const std::string& key, const std::string& range) {
    compare(name, "model: {" + model + "}",
            fmt::format("{{variables: {{v: {{sets: {}, {}}}}}, minimize: v, constraints: ['estimate <= 1e-9']}}", key,
                        range),
            {key});
}

}  // namespace

int main() try {
    fmt::print("| case | designs tried | seconds | in ordinary runs |\n| --- | ---: | ---: | ---: |\n");
    one_variable("a tie bar's area",
                 "type: formula, event: 's * a <= 1000 * l', inputs: {a: 1, s: {distribution: lognormal, mean: 400, "
                 "sd: 25}, l: {distribution: gumbel, mean: 60, sd: 8}}",
                 "model.inputs.a", "min: 200, max: 1000");
    one_variable("a quantile of the wait",
                 "type: queue, interarrival: {distribution: exponential, rate: 0.8}, service: {distribution: gamma, "
                 "shape: 2, rate: 2}",
                 "model.wait_exceeds", "min: 1, max: 500");
    one_variable("a tandem's room",
                 "type: queueing_network, stations: {a: {arrival_rate: 1, service_rate: 2, routing: {b: 1}}, b: "
                 "{service_rate: 2.2}}",
                 "model.overflow.level", "min: 2, max: 200, integer: true");
    std::string inputs;
    std::string members;
    std::string variables;
    std::string cost;
    std::vector<std::string> keys;
    for (int i = 1; i <= 6; ++i) {
        inputs += fmt::format("a{0}: 1, s{0}: {{distribution: lognormal, mean: {1}, sd: 3}}, ", i, 18 + 5 * i);
        members += fmt::format("{1}a{0} * s{0}", i, i > 1 ? ", " : "");
        variables += fmt::format("a{0}: {{sets: model.inputs.a{0}, min: 2, max: 20}}, ", i);
        cost += fmt::format("+ {0} * a{0}", i);
        keys.push_back(fmt::format("model.inputs.a{}", i));
    }
    compare("six members under one load",
            fmt::format("model: {{type: formula, inputs: {{{}load: {{distribution: normal, mean: 100, sd: 15}}}}, "
                        "event: 'min({}) <= load'}}",
                        inputs, members),
            fmt::format("{{variables: {{{}}}, minimize: '0 {}', constraints: ['estimate <= 1e-7']}}", variables, cost),
            keys);
} catch (const std::exception& error) {
    return failed(error);
}
