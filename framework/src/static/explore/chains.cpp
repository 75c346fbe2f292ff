#include "static/explore/chains.hpp"

#include <algorithm>
#include <array>

#include "numeric/rows.hpp"

namespace rarely {
namespace {

/// Another law visits points that are far less likely than the event, where a model need not be defined.
Space::OnNan nan_rule(const Target& target) { return target.is_nominal() ? Space::OnNan::fail : Space::OnNan::keep; }

/// Moves that keep the normal law and can cross from one failure region to another. "Largest" is the coordinate that
/// lies furthest out, which is the likeliest to cause the failure.
enum class Jump { swap_largest, swap_and_negate_largest, swap_two, negate_one, negate_many, redraw_one, rotate };

/// Each is drawn as often as it stands here.
constexpr std::array jumps{Jump::swap_and_negate_largest,
                           Jump::swap_largest,
                           Jump::swap_largest,
                           Jump::swap_largest,
                           Jump::swap_two,
                           Jump::negate_many,
                           Jump::negate_one,
                           Jump::redraw_one,
                           Jump::rotate,
                           Jump::rotate};
constexpr std::size_t moves_per_jump = 5;

void jump(const Space& space, std::span<double> point, double fresh, Stream& stream) {
    double& any = point[stream.below(point.size())];
    const auto largest = [&]() -> double& {
        return *std::max_element(point.begin(), point.end(),
                                 [](double a, double b) { return std::abs(a) < std::abs(b); });
    };
    switch (jumps[stream.below(jumps.size())]) {
        case Jump::swap_largest:
            return std::swap(largest(), any);
        case Jump::swap_two:
            return std::swap(point[stream.below(point.size())], any);
        case Jump::swap_and_negate_largest:
            std::swap(largest(), any);
            [[fallthrough]];
        case Jump::negate_one:
            any = -any;
            return;
        case Jump::negate_many: {
            const Space::Band& band = space.bands()[stream.below(space.bands().size())];
            const auto many = band.count > 1 && stream.below(2) == 0 ? point.subspan(band.row, band.count) : point;
            return rows::affine(many, -1, 0, many);
        }
        case Jump::redraw_one:
            any = fresh;
            return;
        case Jump::rotate:
            std::rotate(point.begin(), point.begin() + (&any - point.data()), point.end());
    }
}

void jump_all(const Space& space, const Matrix& from, double spread, Stream& stream, Matrix& to) {
    std::vector<double> fresh(from.columns());
    stream.normal(fresh);
    std::vector<double> point(from.rows());
    for (std::size_t i = 0; i < from.columns(); ++i) {
        for (std::size_t row = 0; row < point.size(); ++row) point[row] = from[row][i];
        jump(space, point, spread * fresh[i], stream);
        for (std::size_t row = 0; row < point.size(); ++row) to[row][i] = point[row];
    }
}

/// What each direction with a step of its own must add to the move that the rows make with this noise.
void moves_across(const Matrix& from, const Walk& walk, const Matrix& noise, Matrix& moves) {
    moves.reshape(walk.steps.across.size() + 1, from.columns());
    const auto own_noise = moves[walk.steps.across.size()];
    const double usual = walk.steps.of_rows[0];
    for (std::size_t k = 0; k < walk.steps.across.size(); ++k) {
        const auto& [direction, step] = walk.steps.across[k];
        double centre = 0;
        for (const auto& [row, value] : direction)
            centre += walk.target.centre.empty() ? 0 : value * walk.target.centre[row];
        rows::gather_rows(direction, from.all().data(), from.columns(), moves[k]);
        rows::gather_rows(direction, noise.all().data(), from.columns(), own_noise);
        rows::affine(moves[k], 1, -centre, moves[k]);
        rows::combine(std::sqrt(1 - step * step) - std::sqrt(1 - usual * usual), moves[k],
                      (step - usual) * walk.target.spread, own_noise, moves[k]);
    }
}

/// The preconditioned Crank-Nicolson proposal, whose acceptance does not fall with the dimension.
/// Returns how much of its past a typical coordinate would lose.
double crank_nicolson(const Matrix& from, const Walk& walk, Stream& stream, Matrix& to) {
    stream.normal(to.all());
    const Lease work;
    moves_across(from, walk, to, work->spare);
    double loss = 0;
    for (std::size_t row = 0, end = 0; row < from.rows(); row = end) {
        while (end < from.rows() && walk.steps.of_rows[end] == walk.steps.of_rows[row]) ++end;
        const double step = walk.steps.of_rows[row];
        const double kept = std::sqrt(1 - step * step);
        rows::combine(kept, from.band(row, end - row), step * walk.target.spread, to.band(row, end - row),
                      to.band(row, end - row));
        for (std::size_t own = row; own < end && !walk.target.centre.empty(); ++own)
            rows::affine(to[own], 1, (1 - kept) * walk.target.centre[own], to[own]);
        loss += (1 - kept) * static_cast<double>(end - row);
    }
    for (std::size_t k = 0; k < walk.steps.across.size(); ++k)
        rows::spread_row(walk.steps.across[k].direction, work->spare[k], to.all().data(), to.columns());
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

void rescore(const Space& space, Space::OnNan on_nan, Particles& particles) {
    const Lease work;
    space.evaluate(particles.points, *work, on_nan);
    particles.scores.assign(work->scores.begin(), work->scores.end());
}

Particles draw_particles(const Space& space, const Target& target, std::size_t count, Stream& stream) {
    Particles particles{Matrix(space.dimension(), count), {}};
    stream.normal(particles.points.all());
    for (std::size_t row = 0; row < space.dimension() && !target.is_nominal(); ++row) {
        rows::affine(particles.points[row], target.spread, target.centre.empty() ? 0 : target.centre[row],
                     particles.points[row]);
    }
    rescore(space, nan_rule(target), particles);
    return particles;
}

Walked walk_chains(const Space& space, Particles seeds, const Walk& walk, Stream& stream) {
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
        const bool smooth = move % moves_per_jump != 1 || !walk.target.centre.empty();
        const double loss = smooth ? crank_nicolson(seeds.points, walk, stream, work->points) : 0;
        if (!smooth) jump_all(space, seeds.points, walk.target.spread, stream, work->points);
        space.evaluate(work->points, *work, nan_rule(walk.target));
        const double moved = accept(*work, walk.target, stream, seeds);
        walked.forgetting += moved * loss / static_cast<double>(walk.moves());
        if (smooth) walked.acceptance += (moved - walked.acceptance) / ++smooth_moves;
    }
    return walked;
}

}  // namespace rarely
