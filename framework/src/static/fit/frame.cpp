#include <algorithm>

#include "static/fit/families.hpp"
#include "static/fit/shrinkage.hpp"
#include "static/space/moments.hpp"

namespace rarely {
namespace {

/// The effective points that it takes to say anything of a common scale, of one variance, and of a covariance.
constexpr double points_for_scale = 4;
constexpr double points_for_variance = 8;
constexpr double points_for_axes = 12;
/// Smaller departures from the inputs' own law gain nothing: of a log variance, of a mean's length, and of a common
/// scale's log likelihood.
constexpr double least_log_variance = 0.2;
constexpr double least_shift = 0.1;
constexpr double least_gain = 0.03;
/// A principal axis must lie these factors outside the band that noise gives, since the noise is itself a guess.
constexpr double wide_axis = 1.15;
constexpr double narrow_axis = 0.8;
/// Above this relative noise, narrow axes are mostly chance.
constexpr double max_noise_for_narrow_axes = 0.6;
/// An exponential law's median lies about this many deviations below its mean, and a failure region is no more skewed.
constexpr double max_median_offset = 0.35;
/// Each side of a law has at least this share of the whole spread, and is drawn towards 1 as if by this many points.
constexpr double least_side = 0.2;
constexpr double prior_points = 3;
/// Below these, along a direction and outside the frame, rounding would part a point's density from how it was drawn.
constexpr double least_variance = 1e-22;
constexpr double least_rest_variance = 1e-6;
/// More design points than this are not searched for the one that suits a region.
constexpr std::size_t max_design_points = 64;

/// A frame with what it is worth: the gain in mean log likelihood over the inputs' own law, less Akaike's allowance for
/// its parameters.
struct Candidate {
    Frame frame;
    double worth = 0;
    /// The mean square along its directions.
    double squares = 0;
};

class FrameFitter {
public:
    FrameFitter(const Axes& axes, const WeightedSample& sample, Run& run)
        : axes_(axes),
          sample_(sample),
          run_(run),
          marginals_(marginals_of(sample, run)),
          points_(sample.effective_size()) {}

    /// The frame starts from the mean's direction, from the rows that stand out, or from a design point.
    Frame best(std::span<const DesignPoint> design_points) const {
        const Rows all = first_rows(axes_.continuous());
        Rows own_axes;
        Rows others;
        for (const std::size_t row : all) (stands_out(row) ? own_axes : others).push_back(row);
        std::vector<Candidate> candidates{fit({}, all, shrunken_mean(all))};
        if (!own_axes.empty()) candidates.push_back(fit(own_axes, others, shrunken_mean(others)));
        if (!design_points.empty() && design_points.size() <= max_design_points)
            candidates.push_back(fit({}, all, nearest_direction(design_points)));
        const auto lesser = [](const Candidate& a, const Candidate& b) { return a.worth < b.worth; };
        return std::max_element(candidates.begin(), candidates.end(), lesser)->frame;
    }

private:
    bool differs(double variance, double score) const {
        return points_ > points_for_variance &&
               std::abs(std::log(variance)) > std::max(least_log_variance, score * std::sqrt(2 / points_));
    }

    bool stands_out(std::size_t row) const {
        const double significant = significant_score(axes_.continuous());
        return differs(marginals_.variances[row], significant) ||
               std::abs(marginals_.means[row]) > std::clamp(significant / std::sqrt(points_), 1.0, telling_score);
    }

    Shrunken shrunken_mean(const Rows& of_rows) const {
        std::vector<double> noises(axes_.size(), 1 / points_);
        if (points_ > points_for_variance) rows::multiply(noises, marginals_.variances, noises);
        return shrink_by_kind(axes_, of_rows, marginals_.means, noises);
    }

    Shrunken nearest_direction(std::span<const DesignPoint> design_points) const {
        const auto alignment = [&](const DesignPoint& point) {
            double sum = 0;
            for (const auto& [row, value] : point.direction) sum += value * marginals_.means[row];
            return sum;
        };
        const auto lesser = [&](const DesignPoint& a, const DesignPoint& b) { return alignment(a) < alignment(b); };
        Shrunken unit{std::vector<double>(axes_.continuous())};
        for (const auto& [row, value] : std::max_element(design_points.begin(), design_points.end(), lesser)->direction)
            unit.values[row] = value;
        return unit;
    }

    rows::TwoPiece fit_law(std::span<const double> along) const {
        const auto [mean, second] = rows::moments(along, sample_.weights);
        if (!differs(std::max(second - mean * mean, least_variance), 2)) return {mean, 1, 1};
        Scratch part(along.size());
        Scratch square(along.size());
        rows::affine(along, 1, -mean, part);
        rows::multiply(part, sample_.weights, square);
        const double sd = std::sqrt(std::max(rows::dot(part, square), least_variance));
        const double skewness = rows::moments(part, square).second / (sd * sd * sd);
        // For a moderately skewed law the median lies a sixth of the skewness below the mean (Cornish and Fisher).
        const double median = mean - sd * std::clamp(skewness / 6, -max_median_offset, max_median_offset);
        const auto spread = [&](rows::TwoPiece side) {
            rows::affine(along, 1, -median, part);
            rows::warp(side, part, part);
            const double own = std::max(std::sqrt(2 * rows::moments(part, sample_.weights).second), least_side * sd);
            // A spread that is too small costs far more than one that is too large.
            return std::max(own, std::pow(own, points_ / (points_ + prior_points))) * (1 + 2 / std::sqrt(points_));
        };
        return {median, spread({0, 1, 0}), spread({0, 0, 1})};
    }

    void add(Candidate& candidate, Direction direction, std::span<const double> along, double parameters) const {
        const rows::TwoPiece law = fit_law(along);
        std::vector<double> log_ratio(along.size());
        rows::add_log_density_ratio(law, along, log_ratio);
        const double own_parameters = law.above == 1 ? 1 : 3;
        candidate.worth += rows::dot(log_ratio, sample_.weights) - (parameters + own_parameters) / points_;
        candidate.squares += rows::moments(along, sample_.weights).second;
        candidate.frame.directions.push_back(std::move(direction));
        candidate.frame.laws.push_back(law);
    }

    void add(Candidate& candidate, const Rows& of_rows, std::span<const double> unit, double parameters) const {
        Direction direction;
        for (std::size_t i = 0; i < unit.size(); ++i) {
            if (unit[i] != 0) direction.push_back({of_rows[i], unit[i]});
        }
        add(candidate, std::move(direction), projections(sample_, of_rows, unit, run_), parameters);
    }

    /// Adds the principal axes whose variance lies outside the band that noise gives (Marchenko and Pastur).
    void add_principal_axes(Candidate& candidate, const Rows& of_rows, std::span<const double> excluded) const {
        const auto size = static_cast<double>(of_rows.size());
        if (points_ < points_for_axes || of_rows.size() <= (excluded.empty() ? 0 : 1)) return;
        const std::vector<Eigenpair> axes = principal_axes(sample_, marginals_, of_rows, excluded, run_);
        // The median of two or three says nothing of the bulk.
        double bulk = axes.size() > 3 ? axes[axes.size() / 2].value : 1;
        if (axes.size() + 1 < of_rows.size()) bulk = mean_variance(of_rows);
        const double noise = std::sqrt((size + 2) / points_);
        for (const Eigenpair& axis : axes) {
            const bool wide = axis.value > wide_axis * std::max(bulk, 0.5) * std::pow(1 + noise, 2);
            const bool narrow = noise < max_noise_for_narrow_axes && axis.value > 0 &&
                                axis.value < narrow_axis * std::min(bulk, 1.0) * std::pow(1 - noise, 2);
            if (wide || narrow) add(candidate, of_rows, axis.vector, size - 1);
        }
    }

    double mean_variance(const Rows& of_rows) const {
        double sum = 0;
        for (const std::size_t row : of_rows) sum += marginals_.variances[row];
        return sum / static_cast<double>(of_rows.size());
    }

    void fit_rest(Candidate& candidate) const {
        const auto count = static_cast<double>(axes_.continuous() - candidate.frame.directions.size());
        if (count == 0 || points_ < points_for_scale) return;
        double squares = -candidate.squares;
        for (std::size_t row = 0; row < axes_.continuous(); ++row)
            squares += marginals_.variances[row] + std::pow(marginals_.means[row], 2);
        const double variance = std::max(squares / count, least_rest_variance);
        const double gain = count * (variance - 1 - std::log(variance)) / 2;
        if (gain < std::max(least_gain, points_for_scale / points_)) return;
        candidate.frame.rest = std::sqrt(variance) * (1 + 1 / std::sqrt(points_ * count));
        candidate.worth += gain - 1 / points_;
    }

    /// `lead` is a vector over the other rows.
    Candidate fit(const Rows& own_axes, const Rows& others, Shrunken lead) const {
        Candidate candidate;
        for (const std::size_t row : own_axes) add(candidate, Direction{{row, 1}}, sample_.points()[row], 0);
        if (const double length = std::sqrt(rows::dot(lead.values, lead.values)); length > least_shift) {
            rows::affine(lead.values, 1 / length, 0, lead.values);
            add(candidate, others, lead.values, std::max(0.0, lead.parameters - 1));
        } else {
            lead.values.clear();
        }
        add_principal_axes(candidate, others, lead.values);
        fit_rest(candidate);
        return candidate;
    }

    const Axes& axes_;
    const WeightedSample& sample_;
    Run& run_;
    Marginals marginals_;
    double points_;
};

}  // namespace

Frame fit_frame(const Axes& axes, const WeightedSample& sample, std::span<const DesignPoint> design_points, Run& run) {
    return axes.continuous() > 0 ? FrameFitter(axes, sample, run).best(design_points) : Frame{};
}

}  // namespace rarely
