#include "static/explore/design_search.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "numeric/normal.hpp"
#include "static/explore/particle_tasks.hpp"

namespace rarely {
namespace {

/// The searches times the rows of each. The planes' directions are kept, and so take up to 130 MB.
constexpr std::size_t max_plane_numbers = 8'000'000;
constexpr std::size_t max_search_numbers = 2'000'000;
/// Between batches of searches, the run may be stopped.
constexpr std::size_t batch_size = 64;
/// The step of a difference in normal scores: small beside a curve's radius, and large beside a simulator's noise.
constexpr double difference_step = 1e-3;
/// Differences may take this share of the budget, at about `usual_iterations` gradients for a search.
constexpr double design_budget_share = 0.1;
constexpr double usual_iterations = 10;
/// Further searches start from failures, up to this many for each mode. Each is drawn towards the origin by a random
/// factor, down to the second number, so that they also find the regions which take a shorter and steeper way.
constexpr std::size_t starts_per_mode = 16;
constexpr double least_start_factor = 0.4;
/// They are made in batches that double, for as long as one in so many finds a new point.
constexpr std::size_t first_starts = 8;
constexpr std::size_t starts_per_new_point = 8;

/// Whether a law's value is linear in its normal score, as far out as that is ever taken.
bool is_normal(const Law& law) {
    constexpr std::array scores{0.0, 1.0, -37.0, -3.0, 3.0, 37.0};
    constexpr double rounding = 1e-7;
    std::array<double, scores.size()> values{};
    law.from_normal(scores, values);
    const double sd = values[1] - values[0];
    return sd > 0 && std::equal(scores.begin(), scores.end(), values.begin(), [&](double score, double value) {
               return std::abs(value - values[0] - sd * score) <= rounding * sd;
           });
}

/// A limit state over the rows behind it, with its gradient by the chain rule.
class NormalLimitState {
public:
    NormalLimitState(const Space& space, LimitState state)
        : space_(space), state_(std::move(state)), rows_(space.rows_behind(state_.inputs)) {
        for (const std::size_t input : state_.inputs) {
            for (const auto& [row, value] : space.score_of(input)) terms_.push_back({place_of(rows_, row), value});
            ends_.push_back(terms_.size());
        }
    }

    const Rows& rows() const { return rows_; }

    /// The laws' slopes are central differences over `step`.
    double margin(std::span<const double> point, std::span<double> gradient, double step) const {
        const std::size_t count = state_.inputs.size();
        std::vector<double> values(count);
        std::vector<double> slopes(count);
        for (std::size_t k = 0, term = 0; k < count; ++k) {
            double score = 0;
            for (; term < ends_[k]; ++term) score += terms_[term].value * point[terms_[term].index];
            std::array three{score, score - step, score + step};
            space_.model().inputs[state_.inputs[k]].law->from_normal(three, three);
            values[k] = three[0];
            slopes[k] = (three[2] - three[1]) / (2 * step);
        }
        std::vector<double> by_input(count);
        const double value = state_.gradient(values, by_input);
        std::fill(gradient.begin(), gradient.end(), 0);
        for (std::size_t k = 0, term = 0; k < count; ++k) {
            for (; term < ends_[k]; ++term)
                gradient[terms_[term].index] += by_input[k] * slopes[k] * terms_[term].value;
        }
        return value;
    }

private:
    const Space& space_;
    LimitState state_;
    Rows rows_;
    /// The inputs' normal scores as sums of the rows, one input after another.
    Direction terms_;
    std::vector<std::size_t> ends_;
};

struct Attempt {
    std::optional<DesignPoint> point = {};
    std::size_t rows = 0;
    double evaluations = 0;
};

/// Makes attempts in parallel until they are done, or their rows come to `max_numbers`.
std::vector<DesignPoint> attempt_all(std::size_t count, std::size_t max_numbers,
                                     const std::function<Attempt(std::size_t)>& attempt, Run& run) {
    std::vector<DesignPoint> points;
    for (std::size_t first = 0, numbers = 0; first < count && numbers < max_numbers; first += batch_size) {
        run.check();
        std::vector<Attempt> batch(std::min(batch_size, count - first));
        run.for_each(batch.size(), [&](std::size_t i) { batch[i] = attempt(first + i); });
        for (Attempt& done : batch) {
            run.spend(done.evaluations);
            numbers += done.rows;
            if (done.point) points.push_back(std::move(*done.point));
        }
    }
    return points;
}

/// A search by the model's gradients, from the origin or from a point of the part.
Attempt by_gradients(const Space& whole, const Part& part, std::size_t mode, std::span<const double> from) {
    const NormalLimitState state(whole, whole.model().modes.isolate(mode));
    Attempt attempt{.rows = state.rows().size()};
    if (state.rows().empty() || state.rows().back() >= whole.axes().continuous()) return attempt;
    std::vector<double> start(attempt.rows);
    for (std::size_t i = 0; i < start.size() && !from.empty(); ++i)
        start[i] = from[place_of(part.rows, state.rows()[i])];
    // The line search's last point is where the next gradient is asked for, and that comes with the value anyway.
    std::vector<double> last_point;
    std::vector<double> last_gradient(attempt.rows);
    double last_value = 0;
    const auto margin = [&](std::span<const double> point, std::span<double> gradient) {
        if (!std::equal(point.begin(), point.end(), last_point.begin(), last_point.end())) {
            ++attempt.evaluations;
            last_point.assign(point.begin(), point.end());
            last_value = state.margin(point, last_gradient, difference_step);
        }
        std::copy_n(last_gradient.begin(), gradient.size(), gradient.begin());
        return last_value;
    };
    attempt.point = find_design_point(margin, std::move(start));
    if (!attempt.point) return attempt;
    attempt.point->mode = mode;
    for (Coefficient& term : attempt.point->direction) term.index = place_of(part.rows, state.rows()[term.index]);
    return attempt;
}

/// Each point starts a search in the mode that has the least margin there.
std::vector<DesignPoint> from_failures(const Space& whole, const Part& part, Matrix points, Run& run) {
    std::vector<double> factors(points.columns());
    run.stream().uniform(factors);
    rows::affine(factors, 1 - least_start_factor, least_start_factor, factors);
    for (std::size_t row = 0; row < points.rows(); ++row) rows::multiply(points[row], factors, points[row]);
    const std::vector<Record> margins = margins_at(whole, lift(part, points, whole.dimension(), run.stream()), run);
    const auto attempt = [&](std::size_t i) {
        const auto lower = [&](std::size_t a, std::size_t b) { return margins[a][i] < margins[b][i]; };
        return by_gradients(whole, part, *std::min_element(part.modes.begin(), part.modes.end(), lower),
                            points.column(i));
    };
    return attempt_all(points.columns(), max_search_numbers, attempt, run);
}

/// A point, and then the same with each row in turn a step higher.
Matrix stencil(std::span<const double> point, std::size_t steps) {
    Matrix points(point.size(), 1 + steps);
    for (std::size_t row = 0; row < point.size(); ++row) std::fill_n(points[row].begin(), 1 + steps, point[row]);
    for (std::size_t row = 0; row < steps; ++row) points[row][1 + row] += difference_step;
    return points;
}

std::optional<DesignPoint> by_differences(const Space& space, Run& run) {
    const auto margin = [&](std::span<const double> point, std::span<double> gradient) {
        Particles around{stencil(point, gradient.size()), std::vector<double>(1 + gradient.size())};
        rescore(space, around, run);
        rows::affine(std::span(around.scores).subspan(1), -1 / difference_step, around.scores[0] / difference_step,
                     gradient);
        return space.gamma() - around.scores[0];
    };
    return find_design_point(margin, std::vector<double>(space.dimension()));
}

/// One set of differences gives the tangent planes of all the modes at once, and there the search stops.
std::vector<DesignPoint> tangents_at_origin(const Space& whole, const ModeList& modes, Run& run) {
    const std::vector<Record> margins =
        margins_at(whole, stencil(std::vector<double>(whole.dimension()), whole.dimension()), run);
    std::vector<DesignPoint> points;
    std::vector<double> gradient(whole.dimension());
    for (const std::size_t mode : modes) {
        rows::affine(std::span(margins[mode]).subspan(1), 1 / difference_step, -margins[mode][0] / difference_step,
                     gradient);
        if (auto point = tangent_design_point(margins[mode][0], gradient)) points.push_back(std::move(*point));
    }
    return points;
}

/// A limit on one continuous input is a limit on its normal score, whatever its law.
std::optional<DesignPoint> plane_of_one_input(const Space& whole, const LimitState& state) {
    const Law& law = *whole.model().inputs[state.inputs[0]].law;
    double slope = 0;
    const double at_zero = state.gradient(std::array{0.0}, {&slope, 1});
    if (!law.atoms().empty() || !std::isfinite(at_zero / slope)) return std::nullopt;
    const double sign = slope < 0 ? 1 : -1;
    DesignPoint plane{whole.score_of(state.inputs[0]),
                      sign * normal_score(law.cdf(-at_zero / slope), law.survival(-at_zero / slope))};
    for (Coefficient& term : plane.direction) term.value *= sign;
    return std::isfinite(plane.index) ? std::optional(std::move(plane)) : std::nullopt;
}

std::optional<DesignPoint> plane_of_normal_inputs(const Space& whole, LimitState linear) {
    const NormalLimitState state(whole, std::move(linear));
    std::vector<double> gradient(state.rows().size());
    const double margin = state.margin(std::vector<double>(gradient.size()), gradient, 1);
    std::optional<DesignPoint> plane = tangent_design_point(margin, gradient);
    for (std::size_t k = 0; plane && k < plane->direction.size(); ++k)
        plane->direction[k].index = state.rows()[plane->direction[k].index];
    return plane;
}

}  // namespace

std::vector<DesignPoint> find_planes(const Space& whole, Run& run) {
    const StaticModel& model = whole.model();
    if (!model.modes.isolate || whole.is_expectation()) return {};
    std::vector<bool> normal(model.inputs.size(), true);
    for (const Space::Band& band : whole.bands())
        std::fill_n(normal.begin() + static_cast<std::ptrdiff_t>(band.input), band.count, is_normal(*band.law));
    const auto attempt = [&](std::size_t mode) {
        LimitState own = model.modes.isolate(mode);
        Attempt plane{.rows = own.inputs.size()};
        if (!own.linear || !own.gradient) return plane;
        if (std::all_of(own.inputs.begin(), own.inputs.end(), [&](std::size_t input) { return normal[input]; })) {
            plane.point = plane_of_normal_inputs(whole, std::move(own));
        } else if (own.inputs.size() == 1) {
            plane.point = plane_of_one_input(whole, own);
        }
        if (plane.point) plane.point->mode = mode;
        plane.evaluations = plane.point ? 1 : 0;
        return plane;
    };
    return attempt_all(model.modes.names.size(), max_plane_numbers, attempt, run);
}

std::vector<DesignPoint> find_design_points(const Space& whole, const Part& part, const WeightedSample& failures,
                                            Run& run) {
    if (whole.is_expectation()) return {};
    const FailureModes& modes = whole.model().modes;
    if (part.modes.empty() || !modes.isolate || !modes.isolate(part.modes[0]).gradient) {
        const std::size_t dimension = part.space.dimension();
        if (!part.space.axes().discrete.empty() || dimension >= part.space.max_points() ||
            dimension * part.modes.size() > max_plane_numbers ||
            usual_iterations * static_cast<double>(dimension + 2) > design_budget_share * run.evaluations_left())
            return {};
        if (part.modes.size() > 1) return distinct(tangents_at_origin(whole, part.modes, run), dimension);
        std::optional<DesignPoint> point = by_differences(part.space, run);
        if (point && !part.modes.empty()) point->mode = part.modes[0];
        return point ? std::vector{*point} : std::vector<DesignPoint>();
    }
    const auto from_origin = [&](std::size_t k) { return by_gradients(whole, part, part.modes[k], {}); };
    std::vector<DesignPoint> points =
        distinct(attempt_all(part.modes.size(), max_search_numbers, from_origin, run), part.rows.size());
    const std::size_t most = std::min(starts_per_mode * part.modes.size(), max_search_numbers / part.rows.size());
    for (std::size_t made = 0; made < most && failures.size() > 0;) {
        const std::size_t known = points.size();
        const std::size_t starts = std::min(std::max(made, first_starts), most - made);
        const Matrix from = failures.points().select(resample(failures.weights, starts, run.stream().uniform()));
        for (DesignPoint& point : from_failures(whole, part, from, run)) points.push_back(std::move(point));
        points = distinct(std::move(points), part.rows.size());
        made += starts;
        if (points.size() <= known + starts / starts_per_new_point) break;
    }
    return points;
}

}  // namespace rarely
