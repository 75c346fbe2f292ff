#include <algorithm>
#include <map>
#include <numeric>

#include "static/fit.hpp"
#include "static/spectrum.hpp"

namespace rarely {
namespace {

/// A mean this far out is kept even on the word of a single point.
constexpr double telling_score = 3;

/// A frame with what it is worth: the gain in mean log likelihood over the inputs' own law, less Akaike's allowance for
/// its parameters.
struct Candidate {
    Component component;
    double worth = 0;
    double squares = 0;
};

class FrameFitter {
public:
    FrameFitter(const Space& space, const Cloud& cloud, Run& run)
        : space_(space),
          cloud_(cloud),
          run_(run),
          marginals_(marginals_of(cloud, run)),
          points_(cloud.effective_size()),
          significant_(significant_score(space.continuous())) {}

    /// Rows that stand out become directions of their own when that is worth more than a rotated frame.
    Component best() const {
        std::vector<std::size_t> all(space_.continuous());
        std::iota(all.begin(), all.end(), 0);
        std::vector<std::size_t> axes;
        std::vector<std::size_t> others;
        for (const std::size_t row : all) (stands_out(row) ? axes : others).push_back(row);
        const Candidate rotated = fit({}, all);
        if (axes.empty()) return rotated.component;
        const Candidate aligned = fit(axes, others);
        return aligned.worth > rotated.worth ? aligned.component : rotated.component;
    }

private:
    bool differs(double variance, double score) const {
        return points_ > 8 && std::abs(std::log(variance)) > std::max(0.2, score * std::sqrt(2 / points_));
    }

    bool stands_out(std::size_t row) const {
        return differs(marginals_.variances[row], significant_) ||
               std::abs(marginals_.means[row]) > std::clamp(significant_ / std::sqrt(points_), 1.0, telling_score);
    }

    rows::TwoPiece fit_law(std::span<const double> along) const {
        const auto [mean, second] = rows::moments(along, cloud_.weights);
        if (!differs(std::max(second - mean * mean, 1e-12), 2)) return {mean, 1, 1};
        Scratch part(along.size());
        Scratch square(along.size());
        rows::affine(along, 1, -mean, part);
        rows::multiply(part, cloud_.weights, square);
        const double variance = std::max(rows::dot(part, square), 1e-30);
        const double skewness = rows::moments(part, square).second / std::pow(variance, 1.5);
        // For a moderately skewed law the median lies a sixth of the skewness below the mean.
        const double median = mean - std::sqrt(variance) * std::clamp(skewness / 6, -0.35, 0.35);
        const auto spread = [&](rows::TwoPiece side) {
            rows::affine(along, 1, -median, part);
            rows::warp(side, part, part);
            const double sd = std::sqrt(2 * rows::moments(part, cloud_.weights).second);
            // A spread that is too small costs far more than one that is too large.
            const double least = std::max(sd, 0.2 * std::sqrt(variance));
            return std::max(least, std::pow(least, points_ / (points_ + 3))) * (1 + 2 / std::sqrt(points_));
        };
        return {median, spread({0, 1, 0}), spread({0, 0, 1})};
    }

    /// Rows of one law are drawn towards their common mean, and the others towards 0, by James and Stein's factor.
    std::vector<double> shrunken_mean(std::span<const std::size_t> of_rows, double& parameters) const {
        constexpr std::size_t no_kind = ~std::size_t{0};
        std::map<std::size_t, std::size_t> sizes;
        for (const std::size_t row : of_rows) ++sizes[space_.kind(row)];
        std::map<std::size_t, std::vector<std::size_t>> groups;
        for (std::size_t i = 0; i < of_rows.size(); ++i)
            groups[sizes[space_.kind(of_rows[i])] < 5 ? no_kind : space_.kind(of_rows[i])].push_back(i);
        std::vector<double> mean(of_rows.size());
        for (const auto& [kind, members] : groups) {
            std::vector<double> values;
            double noise = 0;
            for (const std::size_t i : members) {
                values.push_back(marginals_.means[of_rows[i]]);
                noise += (points_ > 8 ? marginals_.variances[of_rows[i]] : 1) / points_ /
                         static_cast<double>(members.size());
            }
            parameters += shrink(values, noise, kind != no_kind);
            for (std::size_t j = 0; j < members.size(); ++j) mean[members[j]] = values[j];
        }
        return mean;
    }

    /// Returns how many parameters are left in effect.
    double shrink(std::vector<double>& values, double noise, bool alike) const {
        std::vector<double> sorted = values;
        std::sort(sorted.begin(), sorted.end());
        const double middle = alike ? sorted[sorted.size() / 2] : 0;
        const auto is_outlier = [&](double value) {
            return std::abs(value - middle) > std::min(significant_ * std::sqrt(noise), telling_score);
        };
        std::erase_if(sorted, is_outlier);
        const auto count = static_cast<double>(sorted.size());
        if (sorted.empty()) return static_cast<double>(values.size());
        double centre = alike ? rows::sum(sorted) / count : 0;
        if (centre * centre * count < 6 * noise) centre = 0;
        const double scatter = rows::squares_about(sorted, centre) / count;
        const double kept = scatter > noise * (1 + 2 * std::sqrt(2 / count)) ? 1 - noise / scatter : 0;
        for (double& value : values) value = is_outlier(value) ? value : centre + kept * (value - centre);
        return static_cast<double>(values.size()) - count + kept * count;
    }

    void add(Candidate& candidate, Direction direction, std::span<const double> along, double parameters) const {
        const rows::TwoPiece law = fit_law(along);
        std::vector<double> log_ratio(along.size());
        rows::add_log_density_ratio(law, along, log_ratio);
        candidate.worth += rows::dot(log_ratio, cloud_.weights) - (parameters + (law.above == 1 ? 1 : 3)) / points_;
        candidate.squares += rows::moments(along, cloud_.weights).second;
        candidate.component.frame.push_back(std::move(direction));
        candidate.component.variants[0].laws.push_back(law);
    }

    void add(Candidate& candidate, std::span<const std::size_t> of_rows, std::span<const double> unit,
             double parameters) const {
        Direction direction;
        for (std::size_t i = 0; i < unit.size(); ++i) {
            if (unit[i] != 0) direction.push_back({of_rows[i], unit[i]});
        }
        add(candidate, std::move(direction), projections(cloud_, of_rows, unit, run_), parameters);
    }

    /// Adds the principal axes whose variance lies outside the band that noise gives (Marchenko and Pastur).
    void add_principal_axes(Candidate& candidate, std::span<const std::size_t> of_rows,
                            std::span<const double> excluded) const {
        const auto size = static_cast<double>(of_rows.size());
        if (points_ < 12 || of_rows.size() <= (excluded.empty() ? 0 : 1)) return;
        const std::vector<Eigenpair> axes = principal_axes(cloud_, marginals_, of_rows, excluded, run_);
        double bulk = axes.size() > 3 ? axes[axes.size() / 2].value : 1;
        if (axes.size() + 1 < of_rows.size()) bulk = mean_variance(of_rows);
        const double noise = std::sqrt((size + 2) / points_);
        for (const Eigenpair& axis : axes) {
            const bool wide = axis.value > 1.15 * std::max(bulk, 0.5) * std::pow(1 + noise, 2);
            const bool narrow =
                noise < 0.6 && axis.value < 0.8 * std::min(bulk, 1.0) * std::pow(1 - noise, 2) && axis.value > 0;
            if (wide || narrow) add(candidate, of_rows, axis.vector, size - 1);
        }
    }

    double mean_variance(std::span<const std::size_t> of_rows) const {
        double sum = 0;
        for (const std::size_t row : of_rows) sum += marginals_.variances[row];
        return sum / static_cast<double>(of_rows.size());
    }

    void fit_rest(Candidate& candidate) const {
        const auto count = static_cast<double>(space_.continuous() - candidate.component.frame.size());
        if (count == 0 || points_ < 4) return;
        double squares = -candidate.squares;
        for (std::size_t row = 0; row < space_.continuous(); ++row)
            squares += marginals_.variances[row] + std::pow(marginals_.means[row], 2);
        const double variance = std::max(squares / count, 1e-6);
        const double gain = count * (variance - 1 - std::log(variance)) / 2;
        if (gain < std::max(0.03, 4 / points_)) return;
        candidate.component.variants[0].rest = std::sqrt(variance) * (1 + 1 / std::sqrt(points_ * count));
        candidate.worth += gain - 1 / points_;
    }

    Candidate fit(std::span<const std::size_t> axes, std::span<const std::size_t> others) const {
        Candidate candidate;
        for (const std::size_t row : axes) add(candidate, Direction{{row, 1}}, cloud_.points()[row], 0);
        double parameters = 0;
        std::vector<double> mean = shrunken_mean(others, parameters);
        if (const double length = std::sqrt(rows::dot(mean, mean)); length > 0.1) {
            rows::affine(mean, 1 / length, 0, mean);
            add(candidate, others, mean, std::max(0.0, parameters - 1));
        } else {
            mean.clear();
        }
        add_principal_axes(candidate, others, mean);
        fit_rest(candidate);
        return candidate;
    }

    const Space& space_;
    const Cloud& cloud_;
    Run& run_;
    Marginals marginals_;
    double points_;
    double significant_;
};

}  // namespace

Component fit_frame(const Space& space, const Cloud& cloud, Run& run) {
    return space.continuous() > 0 ? FrameFitter(space, cloud, run).best() : Component{};
}

}  // namespace rarely
