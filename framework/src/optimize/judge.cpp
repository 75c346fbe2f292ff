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

}  // namespace

void Judge::renew_noise(std::size_t observations, std::size_t samples) {
    observations_ = noisy() ? observations : 1;
    noises_.clear();
    while (noises_.size() < samples) noises_.push_back(run_.stream());
}

double Judge::violation(std::span<const double> point) const {
    const double amount = problem_.violation ? problem_.violation(point) : 0;
    return std::isnan(amount) ? HUGE_VAL : std::max(amount, 0.0);
}

void Judge::assess(std::vector<Candidate>& candidates, std::size_t first, bool with_costs) const {
    std::vector<double> values(candidates.size());
    if (with_costs && problem_.block_objective) {
        Matrix points(problem_.search->size(), candidates.size());
        for (std::size_t i = 0; i < candidates.size(); ++i) {
            for (std::size_t row = 0; row < points.rows(); ++row) points[row][i] = candidates[i].point[row];
        }
        problem_.block_objective(points.block(), values);
    }
    for (std::size_t i = 0; i < candidates.size(); ++i) {
        Candidate& candidate = candidates[i];
        if (i > 0 && !problem_.block_objective) run_.poll();
        candidate.violation = violation(candidate.point);
        if (with_costs && !problem_.block_objective) {
            Stream noise = noises_[(first + i) % noises_.size()];
            values[i] = noisy() ? problem_.noisy_objective(candidate.point, observations_, noise)
                                : problem_.objective(candidate.point);
        }
        if (std::isnan(values[i]) && candidate.violation == 0) {
            const auto shown = std::span(candidate.point).first(std::min<std::size_t>(candidate.point.size(), 200));
            std::string text;
            for (std::size_t k = 0; k < shown.size(); ++k)
                text += fmt::format("{}{}{}", k > 0 ? ", " : "",
                                    k < problem_.names.size() ? problem_.names[k] + " = " : "", shown[k]);
            throw ModelError("the objective is NaN at " + text +
                             ". Narrow the ranges, or add a constraint that excludes such points");
        }
        candidate.cost = std::isnan(values[i]) ? HUGE_VAL : turned(values[i]);
    }
}

std::vector<Candidate> Judge::make(std::size_t count, const Fill& fill, bool with_costs) {
    if (with_costs) run_.spend(static_cast<double>(count * observations_));
    const std::size_t size = problem_.search->size();
    const std::size_t per_task = std::clamp<std::size_t>(count / 128, problem_.block_objective ? 32 : 1, 64);
    std::vector<Candidate> all;
    for (const Record& record : run_.map((count + per_task - 1) / per_task, [&](std::size_t task, Stream& stream) {
             std::vector<Candidate> own(std::min(per_task, count - task * per_task), {Point(size)});
             for (std::size_t i = 0; i < own.size(); ++i) fill(task * per_task + i, stream, own[i].point);
             assess(own, task * per_task, with_costs);
             Record packed;
             for (const Candidate& candidate : own) {
                 append_part(packed, candidate.point);
                 packed.insert(packed.end(), {candidate.cost, candidate.violation});
             }
             return packed;
         })) {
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
    std::vector<Candidate> one{{Point(problem_.search->size())}};
    Stream stream = run_.stream();
    problem_.search->draw(stream, one[0].point);
    renew_noise(1);
    run_.count(1);
    assess(one, 0, true);
    return one[0];
}

}  // namespace rarely
