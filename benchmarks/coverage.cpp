// How often the 95% interval holds a known answer.
#include "support.hpp"
#include "support/awkward.hpp"

using namespace rarely;

int main() try {
    constexpr int seeds = 25;
    fmt::print("| relative_error | runs | not trusted | trusted and covered | trusted and off by 4 errors |\n");
    fmt::print("| ---: | ---: | ---: | ---: | ---: |\n");
    for (const std::string error : {"0.01", "0.1"}) {
        int runs = 0;
        int trusted = 0;
        int covered = 0;
        int far_off = 0;
        for (const test::Known& problem : test::awkward_problems()) {
            for (int seed = 1; seed <= seeds; ++seed, ++runs) {
                const Result result = benchmark::run_scenario(
                    problem.scenario, {fmt::format("seed={}", seed), "estimate.relative_error=" + error}, 0);
                if (!result.trusted) continue;
                ++trusted;
                covered += result.interval->low <= problem.truth && problem.truth <= result.interval->high ? 1 : 0;
                far_off += std::abs(*result.estimate - problem.truth) > 4 * result.std_error ? 1 : 0;
            }
        }
        fmt::print("| {} | {} | {} | {:.1f}% | {} |\n", error, runs, runs - trusted, 100.0 * covered / trusted,
                   far_off);
    }
} catch (const std::exception& error) {
    return benchmark::failed(error);
}
