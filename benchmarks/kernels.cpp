// The vector samplers beside scalar Boost.Random, and the final stage beside its normal variates alone.
#include <fmt/core.h>

#include <boost/random/exponential_distribution.hpp>
#include <boost/random/mersenne_twister.hpp>
#include <boost/random/normal_distribution.hpp>
#include <boost/random/uniform_01.hpp>

#include "numeric/matrix.hpp"
#include "support.hpp"

using namespace rarely;
using namespace rarely::benchmark;

namespace {

template <class Fill>
double nanoseconds_each(const Fill& fill) {
    constexpr int blocks = 4000;
    Scratch block(2048);
    const double seconds = best_of(5, [&] {
        for (int i = 0; i < blocks; ++i) {
            fill(std::span<double>(block));
            // Keeps the compiler from dropping numbers that nothing reads.
            asm volatile("" : : "r"(block.data()) : "memory");
        }
    });
    return 1e9 * seconds / blocks / static_cast<double>(block.size());
}

template <class Law>
double compare(const char* name, void (Stream::*fill)(std::span<double>), Law law) {
    Stream stream(1);
    boost::random::mt19937_64 engine(1);
    const double ours = nanoseconds_each([&](std::span<double> block) { (stream.*fill)(block); });
    const double theirs = nanoseconds_each([&](std::span<double> block) {
        for (double& value : block) value = law(engine);
    });
    fmt::print("| {} | {:.2f} | {:.2f} |\n", name, ours, theirs);
    return ours;
}

}  // namespace

int main() try {
    fmt::print("| variate | rarely, ns | Boost.Random, ns |\n| --- | ---: | ---: |\n");
    compare("uniform", &Stream::uniform, boost::random::uniform_01<>());
    compare("exponential", &Stream::exponential, boost::random::exponential_distribution<>());
    const double normal = compare("normal", &Stream::normal, boost::random::normal_distribution<>());

    fmt::print(
        "\n| inputs of a plane | final stage, ns a sample | times its normal variates alone |\n| ---: | ---: | ---: "
        "|\n");
    for (const int inputs : {10, 100}) {
        const auto seconds = [&](double samples) {
            return best_of(
                5, [&] { run_scenario(plane(inputs), {fmt::format("estimate.samples={}", samples / inputs)}); });
        };
        // Both runs explore alike, so their difference is the final stage alone.
        const double each = 1e9 * (seconds(3e8) - seconds(1e8)) / (2e8 / inputs);
        fmt::print("| {} | {:.1f} | {:.2f} |\n", inputs, each, each / (normal * inputs));
    }
} catch (const std::exception& error) {
    return failed(error);
}
