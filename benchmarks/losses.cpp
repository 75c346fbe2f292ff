// Losses that are sampled, with exact solutions switched off, on one thread.
#include <fmt/core.h>

#include "support.hpp"

using namespace rarely;
using namespace rarely::benchmark;

namespace {

std::string queue(const std::string& keys) { return "model: {type: queue, " + keys + "}"; }

std::string pair(const std::string& first, const std::string& second, const std::string& when_full) {
    return fmt::format(
        "model: {{type: queueing_network, stations: {{a: {{arrival_rate: 1, routing: {{b: 1}}, {}}}, b: {{{}}}}}, "
        "when_full: {}, loss: {{at: total}}}}",
        first, second, when_full);
}

std::string tandem(int stations) {
    std::string text = "model:\n  type: queueing_network\n  loss: {at: total}\n  stations:\n";
    for (int i = 1; i <= stations; ++i)
        text += fmt::format("    s{}: {{service_rate: {}, capacity: 20{}{}}}\n", i, 2.5 + 0.5 * (i * 7 % 5),
                            i == 1 ? ", arrival_rate: 1" : "",
                            i < stations ? fmt::format(", routing: {{s{}: 1}}", i + 1) : "");
    return text;
}

}  // namespace

int main() try {
    const std::string poisson = "interarrival: {distribution: exponential, rate: 0.8}, ";
    const std::string exponential = "service: {distribution: exponential, rate: 1}";
    const std::vector<std::pair<std::string, std::string>> cases{
        {"M/M/1/100", queue(poisson + exponential + ", capacity: 100")},
        {"M/D/1/50", queue(poisson + "service: 1, capacity: 50")},
        {"M/lognormal/1/200", queue(poisson + "service: {distribution: lognormal, mean: 0.7, sd: 1}, capacity: 200")},
        {"Weibull/M/3/30",
         queue("interarrival: {distribution: weibull, shape: 1.5, scale: 0.55}, servers: 3, capacity: 30, " +
               exponential)},
        {"12 bursty sources",
         queue("bursts: {sources: 12, rate: 0.25, mean_on: 12, mean_off: 60}, service: 1, capacity: 80")},
        {"two stations that lose", pair("service_rate: 2.5, capacity: 25", "service_rate: 2.5, capacity: 25", "lose")},
        {"two that block", pair("service_rate: 2.5, capacity: 20", "service: 0.65, capacity: 8", "block")}};
    print_time_heading();
    for (const auto& [name, yaml] : cases) time_text(name, yaml + "\nestimate: {exact: false}");
    time_text("tandem of 50 finite stations", tandem(50));
    fmt::print("\nThe peak memory of all these was {:.0f} MB.\n", peak_megabytes());
} catch (const std::exception& error) {
    return failed(error);
}
