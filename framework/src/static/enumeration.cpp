// The multi-level algorithm with its expectations and quantiles summed over all the states of a few discrete inputs.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "static/methods.hpp"

namespace rarely {
namespace {

constexpr double most_states = 1 << 20;
constexpr std::size_t most_levels = 200;
constexpr std::size_t recorded_parameters = 48;

/// The probability of each value of each row.
using Laws = std::vector<std::vector<double>>;

/// The first row's value changes fastest.
std::vector<double> chances_of_states(const Laws& laws) {
    std::vector<double> chances{1};
    for (const std::vector<double>& law : laws) {
        std::vector<double> next(chances.size() * law.size());
        for (std::size_t value = 0; value < law.size(); ++value)
            rows::affine(chances, law[value], 0, std::span(next).subspan(value * chances.size(), chances.size()));
        chances = std::move(next);
    }
    return chances;
}

/// The outputs of an expectation, and else the scores.
std::vector<double> evaluate_states(const Space& space, std::size_t count, Run& run) {
    run.spend(static_cast<double>(count));
    const std::size_t size = 4 * space.grain();
    const auto task = [&](std::size_t index, Stream& /*stream*/) {
        const Lease work;
        work->points.reshape(space.dimension(), std::min(size, count - index * size));
        for (std::size_t i = 0; i < work->points.columns(); ++i) {
            for (std::size_t row = 0, rest = index * size + i; row < space.dimension(); ++row) {
                const std::vector<double>& centres = space.axes().categories(row).centres;
                work->points[row][i] = centres[rest % centres.size()];
                rest /= centres.size();
            }
        }
        space.evaluate(work->points, *work);
        const Scratch& own = space.is_expectation() ? work->outputs : work->scores;
        return Record(own.begin(), own.end());
    };
    std::vector<double> all;
    for (const Record& record : run.map((count + size - 1) / size, task))
        all.insert(all.end(), record.begin(), record.end());
    return all;
}

/// The highest score that is reached with probability `rarity`; but above the last level, if any score is.
double true_quantile(std::span<const double> scores, std::span<const std::size_t> falling,
                     std::span<const double> chances, double rarity, double last) {
    double level = scores[falling[0]];
    double reached = 0;
    for (const std::size_t state : falling) {
        if (reached >= rarity || scores[state] <= last) break;
        level = scores[state];
        reached += chances[state];
    }
    return level;
}

std::vector<Level> climb_exactly(const Space& space, std::span<const double> scores, Laws laws,
                                 const EstimateOptions& options) {
    const std::vector<double> nominal = chances_of_states(laws);
    Rows falling = first_rows(scores.size());
    std::ranges::stable_sort(falling, std::greater(), [&](std::size_t state) { return scores[state]; });
    std::vector<Level> levels;
    for (double level = -HUGE_VAL;
         level < std::min(space.gamma(), scores[falling[0]]) && levels.size() < most_levels;) {
        level = std::min(true_quantile(scores, falling, chances_of_states(laws), options.rarity, level), space.gamma());
        const auto elite = std::span(
            falling.begin(), std::ranges::find_if(falling, [&](std::size_t state) { return scores[state] < level; }));
        double probability = 0;
        for (const std::size_t state : elite) probability += nominal[state];
        if (probability == 0) break;
        Level& own =
            levels.emplace_back(Level{space.output_at(level), static_cast<double>(scores.size()), probability});
        // The update is each input's law given that the level is reached.
        std::size_t stride = 1;
        for (std::vector<double>& law : laws) {
            rows::affine(law, 1 - options.smoothing, 0, law);
            for (const std::size_t state : elite)
                law[state / stride % law.size()] += options.smoothing * nominal[state] / probability;
            stride *= law.size();
            own.parameters.insert(own.parameters.end(), law.begin(), law.end());
        }
        own.parameters.resize(std::min(own.parameters.size(), recorded_parameters));
    }
    return levels;
}

}  // namespace

std::optional<Result> estimate_by_enumeration(const Space& space, const EstimateOptions& options, Run& run) {
    Laws laws;
    double count = 1;
    for (const auto& input : space.axes().discrete)
        count *= static_cast<double>(laws.emplace_back(input->probabilities).size());
    if (space.axes().continuous() > 0 || count > std::min(most_states, run.evaluations_left())) return std::nullopt;
    const std::vector<double> values = evaluate_states(space, static_cast<std::size_t>(count), run);
    const std::vector<double> chances = chances_of_states(laws);
    double answer = 0;
    for (std::size_t state = 0; state < values.size(); ++state)
        answer += chances[state] * (space.is_expectation() ? values[state] : values[state] >= space.gamma() ? 1 : 0);
    Result result = exact_result(space.is_expectation() ? answer : std::min(answer, 1.0), options, run);
    result.method = "deterministic";
    if (!space.is_expectation()) result.levels = climb_exactly(space, values, std::move(laws), options);
    return result;
}

}  // namespace rarely
