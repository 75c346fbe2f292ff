#include "static/explore/finds.hpp"

#include <set>

#include "execution/records.hpp"
#include "numeric/log_sum.hpp"
#include "static/space/moments.hpp"

namespace rarely {
namespace {

/// The points that are returned, and the size of the steps that will spread them.
constexpr std::size_t kept_points = 100;
constexpr double mixing_step = 0.4;

}  // namespace

void record_find(Record& record, double log_mass, double score, std::span<const double> point) {
    record.insert(record.end(), {log_mass, score});
    append_part(record, point);
}

SubsetRun route_of_finds(std::string name, const Space& space, const Coverage& known,
                         const std::vector<Record>& records, Run& run) {
    Particles failures;
    std::vector<double> log_masses;
    std::vector<const std::vector<double>*> points;
    std::set<std::vector<double>> seen;
    for (const Record& record : records) {
        RecordReader reader(record);
        run.count(reader.number());
        while (!reader.done()) {
            const auto numbers = reader.take(2);
            const auto [point, fresh] = seen.insert(reader.vector());
            if (!fresh) continue;
            log_masses.push_back(numbers[0]);
            failures.scores.push_back(numbers[1]);
            points.push_back(&*point);
        }
    }
    failures.points.reshape(space.dimension(), points.size());
    for (std::size_t i = 0; i < points.size(); ++i)
        failures.points.paste(Block(points[i]->data(), space.dimension(), 1), i);

    const std::vector<double> log_ratios = in_strips(failures.points, known.log_ratios, run);
    for (std::size_t i = 0; i < log_masses.size(); ++i) {
        const double log_weight = log_ratios[i] + (space.is_expectation() ? failures.scores[i] : 0);
        log_masses[i] = log_weight > known.log_outsized ? log_masses[i] : -HUGE_VAL;
    }
    const Normalised masses = normalise(log_masses);
    SubsetRun route{.start = Start{.name = std::move(name), .seeks_uncovered = true},
                    .reached = masses.log_sum > known.log_negligible,
                    .unmixed = true,
                    .log_estimate = masses.log_sum,
                    .log_error = 1};
    if (!route.reached) return route;
    route.sample = evenly_weighted(failures.select(resample(masses.weights, kept_points, 0.5)), 1);
    route.stages.push_back(
        {{{1, space.gamma(), space.is_expectation() ? 1.0 : 0.0}, {std::vector(space.dimension(), mixing_step)}}});
    return route;
}

}  // namespace rarely
