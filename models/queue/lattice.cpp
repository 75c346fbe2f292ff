// The Wiener-Hopf factorisation of the walk on a lattice, by Grassmann and Jain's iteration (1989). Each time is shared
// between its two neighbouring points so as to keep its mean, so the error falls at least by half with the spacing.
#include <Eigen/Core>
#include <cmath>
#include <utility>

#include "queue/wait_guide.hpp"

namespace rarely::models {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

constexpr double first_points = 256;
constexpr double max_points = 40'000;
constexpr int max_iterations = 2000;
/// Some seconds' work.
constexpr double max_operations = 2e10;
/// The gaps are cut where that changes the walk's drift by this share.
constexpr double neglected_drift = 1e-6;
/// The quadrature of the tails is no surer than this.
constexpr double least_error = 1e-4;

/// P(X > k) for a time on the lattice, and the sums of that from k on.
struct LatticeLaw {
    VectorXd sums;
    VectorXd tail;

    LatticeLaw(const IntegratedTail& integral, double spacing, Index count) : sums(count + 1) {
        for (Index k = 0; k <= count; ++k) sums[k] = integral(static_cast<double>(k) * spacing) / spacing;
        tail = (sums.head(count) - sums.tail(count)).cwiseMax(0);
    }

    VectorXd masses(Index count) const {
        VectorXd masses = -tail.head(count);
        masses[0] += 1;
        masses.tail(count - 1) += tail.head(count - 1);
        return masses.cwiseMax(0);
    }
};

class Lattice {
public:
    Lattice(const Queue& queue, const Run& run) : queue_(queue), run_(run), longest_gap_(queue.interarrival->mean()) {
        const double drift = queue.interarrival->mean() - queue.service->mean();
        const IntegratedTail gaps(*queue.interarrival, 1e6 * longest_gap_);
        while (longest_gap_ < 1e5 * queue.interarrival->mean() && gaps(longest_gap_) > neglected_drift * drift)
            longest_gap_ *= 1.1;
    }

    double span() const { return queue_.wait + 3 * longest_gap_ + 20 * queue_.service->mean(); }

    /// Nothing where the iteration does not settle, or the work is used up.
    std::optional<double> long_wait(double spacing) {
        const auto down = static_cast<Index>(longest_gap_ / spacing) + 2;
        const auto up = static_cast<Index>((span() - longest_gap_) / spacing) + 4;
        const LatticeLaw service(IntegratedTail(*queue_.service, 3 * span()), spacing, up + 3 * down);
        VectorXd gaps = LatticeLaw(IntegratedTail(*queue_.interarrival, span()), spacing, down).masses(down);
        gaps[down - 1] += std::max(0.0, 1 - gaps.sum());
        const VectorXd services = service.masses(down);
        // Of a step: P(X > j), their sum from `up` on, and P(X = -i).
        VectorXd above(up);
        VectorXd falls(down);
        for (Index j = 0; j < up; ++j) above[j] = gaps.dot(service.tail.segment(j, down));
        for (Index i = 0; i < down; ++i) falls[i] = gaps.tail(down - i).dot(services.head(down - i));
        VectorXd far_shape(down);
        for (Index j = 0; j < down; ++j) far_shape[j] = service.sums[up + j] + 1e-305;
        const std::optional<VectorXd> heights =
            ladder_heights(above, gaps.dot(service.sums.segment(up, down)), far_shape, falls);
        if (!heights) return std::nullopt;

        // The wait is the sum of the rising ladder heights. Point k of its tail stands for k + 1/2.
        const double place = queue_.wait / spacing - 0.5;
        const Index last = static_cast<Index>(std::max(place, 0.0)) + 1;
        const VectorXd backwards = (heights->head(last) - heights->segment(1, last)).reverse();
        VectorXd tail(last + 1);
        for (Index k = 0; k <= last; ++k) tail[k] = (*heights)[k] + backwards.tail(k).dot(tail.head(k));
        return tail[last - 1] * std::pow(tail[last] / tail[last - 1], place - static_cast<double>(last - 1));
    }

private:
    /// P(the first rise above the start is higher than j). Each of the two ladders' laws gives the other.
    std::optional<VectorXd> ladder_heights(const VectorXd& above, double far_sum, const VectorXd& far_shape,
                                           const VectorXd& falls) {
        const Index up = above.size();
        const Index down = falls.size();
        VectorXd depths = falls / falls.sum();
        VectorXd heights(up + down);
        for (int iteration = 0; iteration < max_iterations && operations_ < max_operations; ++iteration) {
            run_.poll();
            operations_ += static_cast<double>(up * down);
            // The sum over i of P(depth > i) P(height > j + i) is that of the steps' tail from j on. This fixes the
            // heights beyond the lattice, whose shape is that of the integrated tail.
            double deeper = 0;
            double weighted = 0;
            for (Index i = down - 1; i >= 0; deeper += depths[i--]) weighted += deeper * far_shape[i];
            heights.tail(down) = far_shape * (far_sum / weighted);
            for (Index j = up - 1; j >= 0; --j)
                heights[j] = (above[j] + depths.tail(down - 1).dot(heights.segment(j + 1, down - 1))) / (1 - depths[0]);
            const VectorXd masses = heights.head(down) - heights.segment(1, down);
            VectorXd next = falls;
            for (Index i = down - 2; i >= 0; --i) next[i] += masses.head(down - 1 - i).dot(next.tail(down - 1 - i));
            next /= next.sum();
            const double change = (next - depths).lpNorm<1>();
            depths = next;
            if (change < 1e-9 * (1 - heights[0])) return heights;
        }
        return std::nullopt;
    }

    const Queue& queue_;
    const Run& run_;
    double longest_gap_;
    double operations_ = 0;
};

/// The answer on the finest lattice, and a bound on its relative error; or nothing.
Record refine(const Queue& queue, double target, const Run& run) {
    Lattice lattice(queue, run);
    // A coarser lattice would not see the laws' shapes, and two such could agree by chance.
    const double coarsest = std::min(lattice.span() / first_points, queue.interarrival->mean() / 2);
    Record best;
    double before = 0;
    double change_before = HUGE_VAL;
    for (double spacing = coarsest; lattice.span() / spacing < max_points;) {
        const std::optional<double> value = lattice.long_wait(spacing);
        if (!value || !(*value > 0)) break;
        const double change = std::abs(std::exchange(before, *value) / *value - 1);
        best = {*value, std::max({change, std::exchange(change_before, change) / 4, least_error})};
        if (best[1] < std::max(target / 2, 2 * least_error)) break;
        spacing /= 2;
    }
    return best;
}

}  // namespace

std::optional<Result> solve_on_lattice(const Queue& queue, const EstimateOptions& options, Run& run) {
    const Record found = run.map(
        1, [&](std::size_t /*task*/, Stream& /*stream*/) { return refine(queue, options.relative_error, run); })[0];
    if (found.empty() || !(found[1] < 2 * options.relative_error)) return std::nullopt;
    Result result = exact_result(found[0], options, run);
    result.method = "lattice";
    result.exact = false;
    result.std_error = found[0] * found[1] / 2;
    result.interval = {found[0] / (1 + found[1]), std::min(1.0, found[0] * (1 + found[1]))};
    result.stop_reason = "finer lattices agreed within the target error";
    return result;
}

}  // namespace rarely::models
