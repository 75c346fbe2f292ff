#include "static/explore/stages.hpp"

#include "numeric/log_sum.hpp"
#include "static/space/sample.hpp"

namespace rarely {

std::vector<double> log_increments(const Particles& particles, std::span<const double> norms, const Target& from,
                                   const Target& to) {
    std::vector<double> increments(particles.size());
    if (to.spread != from.spread) {
        const double log_volume = static_cast<double>(particles.points.rows()) * std::log(from.spread / to.spread);
        rows::affine(norms, (std::pow(from.spread, -2) - std::pow(to.spread, -2)) / 2, log_volume, increments);
    }
    for (std::size_t row = 0; row < from.centre.size(); ++row) {
        const double before = from.centre[row];
        const double after = to.centre.empty() ? 0 : to.centre[row];
        if (after == before) continue;
        rows::add(after - before, particles.points[row], increments);
        rows::affine(increments, 1, (before * before - after * after) / 2, increments);
    }
    if (to.power != from.power) rows::add(to.power - from.power, particles.scores, increments);
    for (std::size_t i = 0; i < increments.size(); ++i)
        increments[i] = particles.scores[i] >= to.level ? increments[i] : -HUGE_VAL;
    return increments;
}

std::vector<double> shrink(Particles& particles, const Target& from, const Target& to,
                           const std::function<void(Particles&)>& rescore_them) {
    std::vector<double> increments = particles.scores;
    rows::affine(particles.points.all(), to.spread / from.spread, 0, particles.points.all());
    rescore_them(particles);
    for (std::size_t i = 0; i < increments.size(); ++i) {
        const double score = particles.scores[i];
        increments[i] = !(score >= to.level) ? -HUGE_VAL
                        : to.power > 0       ? to.power * score - from.power * increments[i]
                                             : 0;
    }
    return increments;
}

Repetition repeat(const Space& space, Target start, const std::vector<Stage>& stages, std::size_t particles,
                  Stream& stream) {
    Repetition run{draw_particles(space, start, particles, stream), 0, static_cast<double>(particles)};
    const auto rescore_them = [&](Particles& them) { rescore(space, Space::OnNan::keep, them); };
    Target target = std::move(start);
    for (const auto& [walk, shrinks] : stages) {
        Particles& now = run.failures;
        const auto size = static_cast<double>(now.size());
        const bool narrows = walk.target.spread != target.spread;
        const Normalised weights =
            normalise(shrinks ? shrink(now, target, walk.target, rescore_them)
                              : log_increments(now, narrows ? squared_norms(now.points) : std::vector<double>(), target,
                                               walk.target));
        run.log_estimate += weights.log_sum - std::log(size);
        if (weights.log_sum == -HUGE_VAL) break;
        const auto seeds = resample(weights.weights, std::max<std::size_t>(particles / walk.kept, 1), stream.uniform());
        now = walk_chains(space, now.select(seeds), walk, stream).particles;
        run.evaluations += static_cast<double>(seeds.size() * walk.moves()) + (shrinks ? size : 0);
        target = walk.target;
    }
    return run;
}

}  // namespace rarely
