#include "static/fit/design_mixture.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "numeric/normal.hpp"
#include "static/space/workspace.hpp"

namespace rarely {
namespace {

/// A point that was drawn just inside a half-space must still count as inside after its projection is rounded.
constexpr double rounding = 1e-9;
/// A curved mode can be far likelier than its design point says, so this share of shifted draws is spread more evenly:
/// by the fourth root of the probability.
constexpr double hedged_share = 0.2;

/// Four directions over the rows that any of them uses, so that they are projected in one pass.
std::vector<rows::FourCoefficients> interleave(std::span<const Direction> directions) {
    std::vector<rows::FourCoefficients> merged;
    for (std::size_t k = 0; k < directions.size(); ++k) {
        std::vector<rows::FourCoefficients> next;
        auto old = merged.begin();
        for (const auto& [row, value] : directions[k]) {
            while (old != merged.end() && old->index < row) next.push_back(*old++);
            next.push_back(old != merged.end() && old->index == row ? *old++ : rows::FourCoefficients{row});
            next.back().values[k] = value;
        }
        next.insert(next.end(), old, merged.end());
        merged = std::move(next);
    }
    return merged;
}

bool are_opposite(const Direction& first, const Direction& second) {
    return std::equal(
        first.begin(), first.end(), second.begin(), second.end(),
        [](const Coefficient& a, const Coefficient& b) { return a.index == b.index && a.value == -b.value; });
}

class DesignMixture final : public Proposal {
public:
    DesignMixture(std::vector<DesignPoint> points, std::vector<double> shares, bool truncates)
        : truncates_(truncates), shares_(std::move(shares)) {
        rows::affine(shares_, 1 / rows::sum(shares_), 0, shares_);
        for (std::size_t k = 0; k < points.size(); ++k) {
            // The two sides of a band share one projection.
            const bool mirrors = !axes_.empty() && are_opposite(axes_.back(), points[k].direction);
            const double index = truncates ? points[k].index : std::max(points[k].index, 0.0);
            const double tail = truncates ? probability_beyond(points[k]) : 1;
            const double log_volume = truncates ? std::log(tail) : index * index / 2;
            if (!mirrors) axes_.push_back(std::move(points[k].direction));
            parts_.push_back({axes_.size() - 1, mirrors ? -1.0 : 1.0, index, tail, std::log(shares_[k]) - log_volume});
        }
        for (std::size_t first = 0; first < axes_.size(); first += 4)
            fours_.push_back(
                interleave(std::span(axes_).subspan(first, std::min<std::size_t>(4, axes_.size() - first))));
    }

    void shape(const Columns& points, Stream& stream) const override {
        const std::vector<std::size_t> ends = split_by_shares(shares_, points.count, stream);
        const Lease work;
        work->spare.reshape(2, points.count);
        const Columns scores{work->spare, 0, points.count};
        stream.uniform(scores[0]);
        for (std::size_t k = 0; k < parts_.size(); ++k) stratify(scores.part(ends[k], ends[k + 1])[0], parts_[k].tail);
        vector_math::normal_upper_quantile(scores[0], scores[0]);
        for (std::size_t k = 0; k < parts_.size(); ++k) {
            if (ends[k] == ends[k + 1]) continue;
            const Component& part = parts_[k];
            const Columns own = scores.part(ends[k], ends[k + 1]);
            double* const corner = points[0].data() + ends[k];
            rows::affine(own[0], part.sign, truncates_ ? 0 : part.sign * part.index, own[0]);
            rows::gather_rows(axes_[part.axis], corner, points.matrix.columns(), own[1]);
            rows::add(-1, own[1], own[0]);
            rows::spread_row(axes_[part.axis], own[0], corner, points.matrix.columns());
        }
    }

    void add_density_ratio(const Matrix& points, double log_scale, std::span<double> sum) const override {
        const Lease work;
        Matrix& along = work->spare;
        along.reshape(4, sum.size());
        Scratch& own = work->scores;
        own.resize(sum.size());
        std::size_t projected = 0;
        for (const auto& [axis, sign, index, tail, log_height] : parts_) {
            if (axis / 4 == projected) project(projected++, points, along);
            if (truncates_) {
                rows::affine(along[axis % 4], sign, rounding, own);
                rows::add_where(own, index, std::exp(log_scale + log_height), sum);
            } else {
                rows::affine(along[axis % 4], sign * index, log_scale + log_height, own);
                vector_math::add_exp(own, sum);
            }
        }
    }

    double cost() const override {
        double sum = truncates_ ? 0 : cost_of_exp * static_cast<double>(parts_.size());
        for (const auto& four : fours_) sum += 2 * static_cast<double>(four.size());
        return sum;
    }

    std::size_t components() const override { return parts_.size(); }

private:
    /// A lone direction is not worth the work of four.
    void project(std::size_t four, const Matrix& points, Matrix& along) const {
        if (4 * four + 1 == axes_.size())
            return rows::gather_rows(axes_.back(), points.all().data(), points.columns(), along[0]);
        rows::gather_four(fours_[four], points.all().data(), points.columns(), along.all());
    }

    struct Component {
        std::size_t axis = 0;
        double sign = 1;
        double index = 0;
        /// The share of the normal law along its axis that it draws from.
        double tail = 1;
        /// The logarithm of the constant factor in its density ratio.
        double log_height = 0;
    };

    bool truncates_;
    std::vector<double> shares_;
    std::vector<Component> parts_;
    std::vector<Direction> axes_;
    /// The same, in the layout in which densities are quickest.
    std::vector<std::vector<rows::FourCoefficients>> fours_;
};

std::vector<double> probabilities_of(const std::vector<DesignPoint>& points) {
    std::vector<double> probabilities(points.size());
    std::transform(points.begin(), points.end(), probabilities.begin(), probability_beyond);
    return probabilities;
}

}  // namespace

double probability_beyond(const DesignPoint& point) {
    return point.index < max_score - 0.5 ? normal_survival(point.index) : 0;
}

SharedProposal half_spaces(std::vector<DesignPoint> points) {
    sort_by_rows(points);
    std::vector<double> shares = probabilities_of(points);
    return std::make_shared<DesignMixture>(std::move(points), std::move(shares), true);
}

SharedProposal shifted_normals(std::vector<DesignPoint> points) {
    sort_by_rows(points);
    std::vector<double> shares = probabilities_of(points);
    for (double& share : shares) share = std::max(share, DBL_MIN);
    std::vector<double> roots(shares.size());
    std::transform(shares.begin(), shares.end(), roots.begin(),
                   [](double share) { return std::sqrt(std::sqrt(share)); });
    rows::combine((1 - hedged_share) / rows::sum(shares), shares, hedged_share / rows::sum(roots), roots, shares);
    return std::make_shared<DesignMixture>(std::move(points), std::move(shares), false);
}

}  // namespace rarely
