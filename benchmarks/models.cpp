// The time to 1% of each model, on one thread.
#include <fmt/core.h>

#include "support.hpp"

using namespace rarely;
using namespace rarely::benchmark;

int main() try {
    print_time_heading();
    for (const std::string name : {"flood", "project", "backbone", "router", "packet_loss", "web_service", "late_order",
                                   "buffers", "redundancy", "service_tour"}) {
        time_to_target(name + ".yaml", [&](const auto& settings) {
            return run_file(RARELY_SOURCE_DIR "/scenarios/" + name + ".yaml", settings);
        });
    }
    time_text("M/M/1",
              "model: {type: queue, interarrival: {distribution: exponential, rate: 0.5}, service: {distribution: "
              "exponential, rate: 1}, wait_exceeds: 40}");
    time_text("M/Lomax/1",
              "model: {type: queue, interarrival: {distribution: exponential, rate: 0.6}, service: {distribution: "
              "lomax, shape: 3.5, scale: 2.5}, wait_exceeds: 1000}");
    time_text("tandem at loads 0.9 and 0.92",
              "model: {type: queueing_network, stations: {a: {arrival_rate: 0.9, service_rate: 1, routing: {b: 1}}, b: "
              "{service_rate: 0.98}}, overflow: {level: 200}}");
    time_text("late order with exponential times", exponential_late_order);
    fmt::print("\nThe peak memory of all these was {:.0f} MB.\n", peak_megabytes());

    const Result line = run_scenario(uneven_line(20) + "  buffers: " + repeated("5", 19), {"estimate.samples=2e7"});
    fmt::print("A line of 20 machines runs {:.0f} million part-machine steps a second.\n",
               20 * line.evaluations / line.seconds / 1e6);
} catch (const std::exception& error) {
    return failed(error);
}
