#include "process/bands.hpp"

namespace rarely {
namespace {

constexpr double widening = 1.25;
constexpr double bands_up_to_threshold = 40;
constexpr std::size_t trial_moves = 4096;

/// 1 for a feature that keeps to whole numbers, and otherwise the mean size of a change.
Record measure_steps(const Course& course, Stream& stream, const Run& run) {
    PlainSteering plain(course.model, stream);
    Record sizes(count_features(course.model));
    std::vector<double> changes(sizes.size());
    std::vector<bool> whole(sizes.size(), true);
    ProcessState state = course.starts[0];
    for (std::size_t move = 0; move < trial_moves; ++move) {
        run.poll();
        const ProcessState before = state;
        const bool goes_on = move_afresh(course.model, plain, state).goes_on;
        for (std::size_t i = 0; i < sizes.size(); ++i) {
            const double change = std::abs(state[i] - before[i]);
            if (!std::isfinite(change) || change == 0) continue;
            sizes[i] += change;
            ++changes[i];
            whole[i] = whole[i] && change == std::round(change);
        }
        if (!goes_on || score_of(course.model, state) >= course.model.threshold) state = course.starts[0];
    }
    for (std::size_t i = 0; i < sizes.size(); ++i) sizes[i] = whole[i] ? 1 : sizes[i] / changes[i];
    return sizes;
}

}  // namespace

Bands::Bands(const Course& course, Run& run)
    : base_(course.base),
      score_scale_(course.model.threshold > base_ ? bands_up_to_threshold / (course.model.threshold - base_) : 1) {
    const auto steps =
        run.map(1, [&](std::size_t /*task*/, Stream& stream) { return measure_steps(course, stream, run); });
    for (const double step : steps[0]) {
        origins_.push_back(course.model.start[origins_.size()]);
        scales_.push_back(1 / step);
    }
    double edge = 1;
    for (std::size_t i = 1, distance = 0; i < most_steps; ++i) {
        if (static_cast<double>(i) >= edge && distance < count / 2) {
            ++distance;
            edge = std::max(edge + 1, std::floor(edge * widening + 0.25));
        }
        distances_[i] = static_cast<Band>(distance);
    }
}

}  // namespace rarely
