// How often the 95% interval holds a known answer. An argument sets the first seed; a second keeps to small budgets.
#include "support.hpp"
#include "support/awkward.hpp"
#include "support/series.hpp"

using namespace rarely;

namespace {

/// Run number k solves `problem(k)` with the seed k.
void measure(const std::string& name, const std::function<test::Known(std::uint64_t)>& problem, std::uint64_t first,
             std::uint64_t runs, bool only_frugal) {
    for (const std::string error : {"0.01", "0.1", "0.1, max_evaluations: 1000"}) {
        const bool is_frugal = error.size() > 4;
        if (only_frugal && !is_frugal) continue;
        int trusted = 0;
        int covered = 0;
        int four_off = 0;
        int five_off = 0;
        for (std::uint64_t seed = first; seed < first + runs; ++seed) {
            const test::Known known = problem(seed);
            const Result result = benchmark::run_scenario(
                known.scenario, {fmt::format("seed={}", seed), "estimate={relative_error: " + error + "}"}, 0);
            const double errors = std::abs(*result.estimate - known.truth) / result.std_error;
            if (result.trusted ? errors > 4 : !is_frugal) {
                fmt::print(stderr, "{}, seed {}, at {}: {:.1f} errors off, {}\n", known.name, seed, error, errors,
                           result.trusted ? "trusted" : "not trusted");
            }
            if (!result.trusted) continue;
            ++trusted;
            covered += result.interval->low <= known.truth && known.truth <= result.interval->high ? 1 : 0;
            four_off += errors > 4 ? 1 : 0;
            five_off += errors > 5 ? 1 : 0;
        }
        fmt::print("| {} | {} | {} | {} | {:.1f}% | {} | {} |\n", name, error, runs, runs - trusted,
                   100.0 * covered / trusted, four_off, five_off);
    }
}

}  // namespace

int main(int count, char** arguments) try {
    const std::uint64_t first = count > 1 ? std::stoull(arguments[1]) : 1;
    fmt::print(
        "| problems | relative_error | runs | not trusted | trusted and covered | trusted and 4 errors off | 5 errors "
        "off |\n");
    fmt::print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |\n");
    measure("random series systems", test::random_series_system, first, 2000, count > 2);
    const std::vector<test::Known> awkward = test::awkward_problems();
    measure(
        "awkward problems", [&](std::uint64_t seed) { return awkward[seed % awkward.size()]; }, first,
        25 * awkward.size(), count > 2);
} catch (const std::exception& error) {
    return benchmark::failed(error);
}
