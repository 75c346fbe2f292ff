#include "static/chains.hpp"

#include <algorithm>
#include <array>

#include "numeric/rows.hpp"

namespace rarely {
namespace {

/// A wider spread visits points that are far less likely than the event, where a model need not be defined.
Space::OnNan nan_rule(double spread) { return spread > 1 ? Space::OnNan::keep : Space::OnNan::fail; }

/// Moves that keep the normal law and can cross from one failure region to another: they exchange two coordinates,
/// rotate all of them by some places, change the signs of one, one vector or all, or draw one coordinate afresh.
void jump(const Space& space, Matrix& points, double spread, Stream& stream) {
    const std::size_t dimension = points.rows();
    std::vector<double> fresh(points.columns());
    stream.normal(fresh);
    for (std::size_t i = 0; i < points.columns(); ++i) {
        const std::size_t kind = stream.below(10);
        double& any = points[stream.below(dimension)][i];
        if (kind < 4) {
            std::size_t largest = 0;
            double size = 0;
            for (std::size_t row = 0; row < dimension; ++row) {
                if (std::abs(points[row][i]) <= size) continue;
                size = std::abs(points[row][i]);
                largest = row;
            }
            std::swap(points[largest][i], any);
            if (kind == 0) any = -any;
        } else if (kind == 4) {
            std::swap(points[stream.below(dimension)][i], any);
        } else if (kind == 5) {
            const Space::Band& band = space.bands()[stream.below(space.bands().size())];
            const auto [first, count] = band.count > 1 && stream.below(2) == 0 ? std::pair(band.row, band.count)
                                                                               : std::pair(std::size_t{0}, dimension);
            for (std::size_t row = first; row < first + count; ++row) points[row][i] = -points[row][i];
        } else if (kind >= 8) {
            std::vector<double> point = points.column(i);
            std::rotate(point.begin(), point.begin() + static_cast<std::ptrdiff_t>(stream.below(dimension)),
                        point.end());
            for (std::size_t row = 0; row < dimension; ++row) points[row][i] = point[row];
        } else {
            any = kind == 6 ? -any : spread * fresh[i];
        }
    }
}

/// The preconditioned Crank-Nicolson proposal, whose acceptance does not fall with the dimension.
/// Returns the mean of step^2 / 2.
double crank_nicolson(const Matrix& from, const Walk& walk, double stretch, Stream& stream, Matrix& to) {
    stream.normal(to.all());
    double loss = 0;
    for (std::size_t row = 0, end = 0; row < from.rows(); row = end) {
        while (end < from.rows() && walk.steps[end] == walk.steps[row]) ++end;
        const double step = std::min(1.0, stretch * walk.steps[row]);
        const double kept = std::sqrt(1 - step * step);
        rows::combine(kept, from.band(row, end - row), step * walk.target.spread, to.band(row, end - row),
                      to.band(row, end - row));
        loss += (1 - kept) * static_cast<double>(end - row);
    }
    return loss / static_cast<double>(from.rows());
}

/// Metropolis' rule. Returns the share of chains that moved.
double accept(const Workspace& proposed, const Target& target, Stream& stream, Particles& state) {
    Scratch key = proposed.scores;
    if (target.power > 0) {
        Scratch allowance(key.size());
        stream.exponential(allowance);
        for (std::size_t i = 0; i < key.size(); ++i) {
            if (target.power * (state.scores[i] - key[i]) > allowance[i]) key[i] = -HUGE_VAL;
        }
    }
    rows::copy_where(key, target.level, proposed.points.all(), state.points.all());
    rows::copy_where(key, target.level, proposed.scores, state.scores);
    return static_cast<double>(rows::count_at_least(key, target.level)) / static_cast<double>(key.size());
}

}  // namespace

Particles Particles::select(std::span<const std::size_t> indices) const {
    Particles chosen{points.select(indices), std::vector<double>(indices.size())};
    for (std::size_t i = 0; i < indices.size(); ++i) chosen.scores[i] = scores[indices[i]];
    return chosen;
}

void rescore(const Space& space, double spread, Particles& particles) { rescore(space, nan_rule(spread), particles); }

void rescore(const Space& space, Space::OnNan on_nan, Particles& particles) {
    const Lease work;
    space.evaluate(particles.points, *work, on_nan);
    particles.scores.assign(work->scores.begin(), work->scores.end());
}

Particles draw_particles(const Space& space, double spread, std::size_t count, Stream& stream) {
    Particles particles{Matrix(space.dimension(), count), {}};
    stream.normal(particles.points.all());
    rows::affine(particles.points.all(), spread, 0, particles.points.all());
    rescore(space, spread, particles);
    return particles;
}

Walked walk_chains(const Space& space, Particles seeds, const Walk& walk, Stream& stream) {
    // Steps of several sizes guard against a badly tuned one; 0 stands for a jump.
    constexpr std::array stretches{1.0, 0.0, 1.6, 0.6, 1.0};
    const std::size_t chains = seeds.size();
    Walked walked{{Matrix(space.dimension(), chains * walk.kept), {}}};
    const Lease work;
    work->points.reshape(space.dimension(), chains);
    double smooth_moves = 0;
    for (std::size_t move = 0;; ++move) {
        if (move >= walk.burn_in && (move - walk.burn_in) % walk.gap == 0) {
            walked.particles.points.paste(seeds.points.block(), walked.particles.size());
            walked.particles.scores.insert(walked.particles.scores.end(), seeds.scores.begin(), seeds.scores.end());
        }
        if (move == walk.moves()) break;
        const double stretch = stretches[move % stretches.size()];
        double loss = 0;
        if (stretch > 0) {
            loss = crank_nicolson(seeds.points, walk, stretch, stream, work->points);
        } else {
            work->points.paste(seeds.points.block(), 0);
            jump(space, work->points, walk.target.spread, stream);
        }
        space.evaluate(work->points, *work, nan_rule(walk.target.spread));
        const double moved = accept(*work, walk.target, stream, seeds);
        walked.forgetting += moved * loss / static_cast<double>(walk.moves());
        if (stretch > 0) walked.acceptance += (moved - walked.acceptance) / ++smooth_moves;
    }
    return walked;
}

}  // namespace rarely
