#include "optimize/judge.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "execution/records.hpp"
#include "numeric/matrix.hpp"
#include "rarely/error.hpp"

namespace rarely {
namespace {

/// After this many rejections the point is kept, and ranks behind all that meet the constraints.
constexpr int max_rejections = 200;
/// Points that share their random numbers come this many to a task, which makes the drawing of those a small cost.
constexpr std::size_t points_sharing_noise = 32;

}  // namespace

std::vector<double> observe(const Problem& problem, std::span<const Point> points, std::size_t count,
                            const Stream& stream, const Run& run) {
    Stream noise = stream;
    if (problem.noisy_objectives) {
        std::vector<double> values = problem.noisy_objectives(points, count, noise);
        if (values.size() != points.size()) throw ModelError("noisy_objectives must return one value for each point");
        return values;
    }
    std::vector<double> values;
    for (const Point& point : points) {
        if (!values.empty()) run.poll();
        values.push_back(problem.noisy_objective(point, count, noise = stream));
    }
    return values;
}

void Judge::renew_noise(std::size_t observations, std::size_t samples) {
    observations_ = noisy() ? observations : 1;
    noises_.clear();
    while (noises_.size() < samples) noises_.push_back(run_.stream());
}

double Judge::violation(std::span<const double> point) const {
    const double amount = problem_.violation ? problem_.violation(point) : 0;
    return std::isnan(amount) ? HUGE_VAL : std::max(amount, 0.0);
}

std::vector<double> Judge::objectives(const std::vector<Point>& points, const Stream& noise) const {
    if (noisy()) return observe(problem_, points, observations_, noise, run_);
    std::vector<double> values(points.size());
    if (problem_.block_objective) {
        Matrix block(problem_.search->size(), points.size());
        for (std::size_t i = 0; i < points.size(); ++i) {
            for (std::size_t row = 0; row < block.rows(); ++row) block[row][i] = points[i][row];
        }
        problem_.block_objective(block.block(), values);
        return values;
    }
    for (std::size_t i = 0; i < points.size(); ++i) {
        if (i > 0) run_.poll();
        values[i] = problem_.objective(points[i]);
    }
    return values;
}

Candidate Judge::assess(Point point, double value) const {
    const double amount = violation(point);
    if (std::isnan(value) && amount == 0) {
        const auto shown = std::span(point).first(std::min<std::size_t>(point.size(), 200));
        std::string text;
        for (std::size_t k = 0; k < shown.size(); ++k)
            text += fmt::format("{}{}{}", k > 0 ? ", " : "", k < problem_.names.size() ? problem_.names[k] + " = " : "",
                                shown[k]);
        throw ModelError("the objective is NaN at " + text +
                         ". Narrow the ranges, or add a constraint that excludes such points");
    }
    return {std::move(point), std::isnan(value) ? HUGE_VAL : turned(value), amount};
}

std::size_t Judge::per_task(std::size_t count, bool with_costs) const {
    if (!with_costs || !problem_.noisy_objectives)
        return std::clamp<std::size_t>(count / 128, problem_.block_objective ? 32 : 1, 64);
    // An even number of equal tasks keeps two cores busy. Several samples already make several tasks of a few points.
    const std::size_t tasks =
        count <= points_sharing_noise && noises_.size() > 1 ? 1 : 2 * (1 + count / (2 * points_sharing_noise + 1));
    return std::max<std::size_t>((count + tasks - 1) / tasks, 1);
}

std::vector<Candidate> Judge::make(std::size_t count, const Fill& fill, bool with_costs) {
    const std::size_t samples = with_costs ? noises_.size() : 1;
    if (with_costs) run_.spend(static_cast<double>(count * samples * observations_));
    const std::size_t size = per_task(count, with_costs);
    const std::size_t tasks = (count + size - 1) / size;
    const auto task = [&](std::size_t index, Stream& stream) {
        const std::size_t first = index % tasks * size;
        std::vector<Point> points(std::min(size, count - first), Point(problem_.search->size()));
        for (std::size_t i = 0; i < points.size(); ++i) fill(first + i, stream, points[i]);
        const std::vector<double> values =
            with_costs ? objectives(points, noises_[index / tasks]) : std::vector<double>(points.size());
        Record packed;
        for (std::size_t i = 0; i < points.size(); ++i) {
            const Candidate candidate = assess(std::move(points[i]), values[i]);
            append_part(packed, candidate.point);
            packed.insert(packed.end(), {candidate.cost, candidate.violation});
        }
        return packed;
    };
    std::vector<Candidate> all;
    for (const Record& record : run_.map(samples * tasks, task)) {
        for (RecordReader reader(record); !reader.done();)
            all.push_back({reader.vector(), reader.number(), reader.number()});
    }
    return all;
}

std::vector<Candidate> Judge::evaluate(const std::vector<Point>& points) {
    return make(
        points.size(),
        [&](std::size_t index, Stream& /*stream*/, std::span<double> point) {
            std::copy(points[index].begin(), points[index].end(), point.begin());
        },
        true);
}

std::vector<Candidate> Judge::draw(const SearchFamily& family, std::size_t count, bool improve) {
    const bool rejects = options_.constraints == OptimizeOptions::Constraints::rejection;
    const auto fill = [&](std::size_t /*index*/, Stream& stream, std::span<double> point) {
        family.draw(stream, point);
        for (int attempt = 0; rejects && attempt < max_rejections && violation(point) > 0; ++attempt)
            family.draw(stream, point);
        if (improve) problem_.improve(point, stream);
    };
    std::vector<Candidate> drawn = make(count, fill, !noisy());
    if (!noisy()) return drawn;
    // On common random numbers equal points get equal values, so each is simulated once.
    std::map<Point, std::size_t> places;
    std::vector<Point> distinct;
    for (const Candidate& candidate : drawn) {
        if (places.emplace(candidate.point, distinct.size()).second) distinct.push_back(candidate.point);
    }
    const std::vector<Candidate> valued = evaluate(distinct);
    for (Candidate& candidate : drawn) candidate.cost = valued[places[candidate.point]].cost;
    return drawn;
}

Candidate Judge::any() {
    Point point(problem_.search->size());
    Stream stream = run_.stream();
    problem_.search->draw(stream, point);
    renew_noise(1);
    run_.count(1);
    return assess(point, objectives({point}, noises_[0])[0]);
}

}  // namespace rarely
