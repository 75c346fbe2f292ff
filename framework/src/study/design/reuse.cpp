#include "study/design/reuse.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "execution/engine.hpp"
#include "numeric/normal.hpp"
#include "rarely/error.hpp"
#include "static/explore/design_search.hpp"
#include "static/fit/design_mixture.hpp"

namespace rarely {
namespace {

constexpr std::size_t points_for_each_mode = 4096;
constexpr std::size_t most_modes = 200;
constexpr std::size_t most_inputs = 500;
/// The indicator of failure is smoothed over this share of the margin's spread.
constexpr double smoothing_share = 0.05;
/// Points further than this many smoothing widths from a mode's limit say nothing of its slope.
constexpr double band_widths = 4;
constexpr double difference_step = 1e-4;
/// The samples must give the trial's estimate within this on the scale of the response, besides its noise.
constexpr double most_misfit = 0.3;
constexpr int most_misfits = 4;
/// A mode that others hide keeps this much of its weight, so that it shows before it is uncovered.
constexpr double least_exposure = 0.05;

/// Calls `look` with the static model that a job would estimate. Returns false if there is none.
bool inspect(const Job& job, Run& run, const std::function<void(const Space&)>& look) {
    struct Seen {};
    run.engine().inspector = [&](const StaticModel& model) {
        run.engine().inspector = nullptr;
        look(Space(model, run));
        throw Seen();
    };
    try {
        job.run(run);
    } catch (const Seen&) {
        return true;
    }
    run.engine().inspector = nullptr;
    return false;
}

/// A row for each mode; a model without modes has one.
Matrix margins_of(const Space& space, const Matrix& points, Run& run) {
    run.spend(static_cast<double>(points.columns()));
    Workspace work;
    Matrix margins(1, points.columns());
    if (space.model().modes.names.size() > 1) {
        space.to_inputs(points, work.inputs);
        space.margins(work.inputs, margins);
    } else {
        space.evaluate(points, work);
        rows::affine(work.scores, -1, space.gamma(), margins[0]);
    }
    return margins;
}

/// A mode's probability is taken to be P(Z > index + slopes . change).
struct Mode {
    std::size_t row = 0;
    double index = 0;
    /// The share of its limit on which no other mode has failed.
    double exposure = 1;
    /// Its part of the probability of the event.
    double part = 0;
    /// Points near its limit, and what a unit more of each one's margin adds to the index.
    Matrix band = {};
    std::vector<double> effects = {};
    std::vector<double> slopes = {};
};

std::optional<Mode> sample_mode(const Space& space, std::size_t row, const DesignPoint& point, Run& run) {
    Stream stream = run.stream();
    const SharedProposal proposal = shifted_normals({point});
    Matrix points(space.dimension(), points_for_each_mode);
    proposal->draw(stream, points);
    const double log_scale = std::log(probability_beyond(point));
    const std::vector<double> log_weights = proposal->log_ratios(points, log_scale);
    const Matrix margins = margins_of(space, points, run);
    std::vector<double> sizes(points.columns());
    std::ranges::transform(margins[row], sizes.begin(), [](double margin) { return std::abs(margin); });
    std::ranges::nth_element(sizes, sizes.begin() + std::ssize(sizes) * 2 / 3);
    const double width = smoothing_share * sizes[sizes.size() * 2 / 3];

    Mode mode{row};
    std::vector<std::size_t> band;
    double probability = 0;
    double density = 0;
    double exposed = 0;
    for (std::size_t i = 0; i < points.columns(); ++i) {
        const double weight = std::exp(log_weights[i]) / points_for_each_mode;
        double others = 0;
        for (std::size_t other = 0; other < margins.rows(); ++other)
            others += other != row && margins[other][i] <= 0 ? 1 : 0;
        probability += margins[row][i] <= 0 ? weight : 0;
        mode.part += margins[row][i] <= 0 ? weight / (1 + others) : 0;
        if (!(std::abs(margins[row][i]) < band_widths * width)) continue;
        // The slope of the logistic function.
        const double effect = weight / (4 * width * std::pow(std::cosh(margins[row][i] / width / 2), 2));
        band.push_back(i);
        mode.effects.push_back(effect);
        density += effect;
        exposed += others == 0 ? effect : 0;
    }
    if (!(density > 0 && probability > 0)) return std::nullopt;
    mode.index = normal_upper_quantile(std::min(probability, 0.999));
    mode.exposure = std::max(exposed / density, least_exposure);
    mode.band = points.select(band);
    const double normal_density = std::exp(-mode.index * mode.index / 2) / std::sqrt(2 * std::numbers::pi);
    for (double& effect : mode.effects) effect /= normal_density;
    return mode;
}

std::vector<Mode> sample_modes(const Space& space, Run& run) {
    std::vector<Mode> modes;
    const std::size_t count = std::max<std::size_t>(space.model().modes.names.size(), 1);
    if (space.is_expectation() || count > most_modes || space.dimension() == 0 || space.dimension() > most_inputs)
        return modes;
    for (std::size_t row = 0; row < count; ++row) {
        const Part part = count > 1 ? one_mode(space, row, run) : whole_event(space);
        if (part.rows.empty()) continue;
        std::vector<DesignPoint> points = find_design_points(space, part, {}, run);
        if (points.empty() || probability_beyond(points[0]) == 0) continue;
        for (Coefficient& term : points[0].direction) term.index = part.rows[term.index];
        if (std::optional<Mode> mode = sample_mode(space, row, points[0], run)) modes.push_back(std::move(*mode));
    }
    return modes;
}

double exposed_probability(const std::vector<Mode>& modes, const Design& change) {
    double sum = 1e-300;
    for (const Mode& mode : modes)
        sum += mode.exposure *
               normal_survival(std::inner_product(change.begin(), change.end(), mode.slopes.begin(), mode.index));
    return sum;
}

/// Sets the modes' slopes by one variable. Returns false if the model has another shape at a nearby design.
bool add_slopes(std::vector<Mode>& modes, DesignTrials& trials, const Design& centre, std::size_t variable) {
    const DesignVariable& own = trials.problem.variables[variable];
    std::array<Design, 2> ends{centre, centre};
    for (std::size_t end = 0; end < ends.size(); ++end) {
        const double sign = end == 0 ? -1 : 1;
        ends[end][variable] = own.snapped(centre[variable] + sign * std::max(own.step(), difference_step));
    }
    const double length = ends[1][variable] - ends[0][variable];
    bool is_alike = true;
    for (std::size_t end = 0; end < ends.size() && length > 0; ++end) {
        const auto look = [&](const Space& space) {
            for (Mode& mode : modes) {
                is_alike = is_alike && space.dimension() == mode.band.rows();
                const Matrix margins = is_alike ? margins_of(space, mode.band, trials.run) : Matrix();
                is_alike = mode.row < margins.rows();
                if (is_alike)
                    mode.slopes[variable] += (end == 0 ? -1 : 1) * rows::dot(margins[mode.row], mode.effects) / length;
            }
        };
        if (!inspect(trials.model_at(ends[end], DesignTrials::rough), trials.run, look)) return false;
    }
    return is_alike &&
           std::ranges::all_of(modes, [&](const Mode& mode) { return std::isfinite(mode.slopes[variable]); });
}

}  // namespace

std::optional<ReusedSamples::Model> ReusedSamples::model_about(const Trial& trial, const std::vector<bool>& free) try {
    if (!trials_.is_static() || misfits_ == most_misfits) return std::nullopt;
    const std::size_t size = trial.design.size();
    std::vector<Mode> modes;
    inspect(trials_.model_at(trial.design, DesignTrials::rough), trials_.run,
            [&](const Space& space) { modes = sample_modes(space, trials_.run); });
    double whole = 0;
    for (Mode& mode : modes) {
        whole += mode.part;
        mode.slopes.resize(size);
    }
    const Response response = trials_.response(trial);
    bool fits = std::abs(std::log(whole) - response.value) < most_misfit + 3 * response.error;
    for (std::size_t variable = 0; variable < size && fits; ++variable)
        fits = !free[variable] || add_slopes(modes, trials_, trial.design, variable);
    misfits_ += fits ? 0 : 1;
    if (!fits) return std::nullopt;

    // The power gives the event the slope of the modes' exposed limits, and the response stays finite far away.
    const double at_centre = exposed_probability(modes, Design(size));
    Model model{[modes, centre = trial.design, value = response.value, at_centre,
                 power = at_centre / whole](const Design& design) {
        Design change(design.size());
        std::ranges::transform(design, centre, change.begin(), std::minus());
        return value + power * std::log(exposed_probability(modes, change) / at_centre);
    }};
    for (std::size_t variable = 0; variable < size; ++variable) {
        Design design = trial.design;
        design[variable] += difference_step;
        model.slope = std::hypot(model.slope, (model.at(design) - response.value) / difference_step);
    }
    return model;
} catch (const InputError&) {
    // The model refuses a design nearby.
    return std::nullopt;
}

}  // namespace rarely
