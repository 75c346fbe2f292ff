#include "static/fit/framed_normal.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "laws/categories.hpp"
#include "numeric/normal.hpp"
#include "static/space/workspace.hpp"

namespace rarely {
namespace {

/// The broad variant takes a spread below 1 back to 1, under which weights can have infinite variance. It takes a
/// spread above 1 this much further, since such a region's tails are often heavier than normal.
constexpr double widening = 1.25;
/// But in n dimensions a change of scale by this over sqrt(n) is already another law.
constexpr double max_rescaling = 1.5;
/// In each variant, about this many discrete rows of a point take their own law, and as many a value next to one that
/// the fit favours.
constexpr std::array straying_rows{0.02, 0.32};

/// New probabilities for one discrete row.
struct Tilt {
    std::vector<double> steps;
    std::vector<double> log_ratios;
};

struct Variant {
    std::vector<rows::TwoPiece> laws;
    double rest = 1;
    std::vector<Tilt> tilts = {};
};

double broadened(double spread) { return spread <= 1 ? 1 : widening * spread; }

Tilt tilt_of(const std::vector<double>& nominal, const std::vector<double>& fitted, double caution) {
    std::vector<double> law(nominal.size());
    std::vector<double> log_ratios(nominal.size());
    for (std::size_t k = 0; k < law.size(); ++k) {
        const double neighbours = (fitted[k > 0 ? k - 1 : k] + fitted[std::min(k + 1, law.size() - 1)]) / 2;
        law[k] = (1 - 2 * caution) * fitted[k] + caution * (nominal[k] + neighbours);
        log_ratios[k] = std::log(law[k]) - std::log(nominal[k]);
    }
    return {category_steps(law), std::move(log_ratios)};
}

class FramedNormal final : public Proposal {
public:
    FramedNormal(const Axes& axes, const Frame& frame, const CategoryLaws& categories, double broad_share)
        : continuous_(axes.continuous()),
          discrete_(axes.discrete),
          directions_(frame.directions),
          shares_{1 - broad_share, broad_share},
          variants_{{{frame.laws, frame.rest}, {frame.laws, frame.rest}}} {
        const auto distance = [](const rows::TwoPiece& law) { return std::abs(law.median); };
        lead_ = static_cast<std::size_t>(std::ranges::max_element(frame.laws, {}, distance) - frame.laws.begin());
        Variant& broad = variants_[1];
        for (rows::TwoPiece& law : broad.laws) law = {law.median, broadened(law.below), broadened(law.above)};
        if (frame.rest != 1)
            broad.rest = std::min(broadened(frame.rest), frame.rest * std::exp(max_rescaling / std::sqrt(free_rows())));
        for (std::size_t v = 0; v < variants_.size(); ++v) {
            const double caution = straying_rows[v] / static_cast<double>(std::max<std::size_t>(categories.size(), 2));
            for (std::size_t i = 0; i < categories.size(); ++i)
                variants_[v].tilts.push_back(tilt_of(discrete_[i]->probabilities, categories[i], caution));
        }
    }

    void shape(const Columns& points, Stream& stream) const override {
        const Lease work;
        Matrix& along = work->spare;
        along.reshape(directions_.size(), points.count);
        double* const corner = points[0].data();
        for (std::size_t r = 0; r < directions_.size(); ++r)
            rows::gather_rows(directions_[r], corner, points.matrix.columns(), along[r]);
        const std::vector<std::size_t> ends = split_by_shares(shares_, points.count, stream);
        Scratch& leading = work->scores;
        leading.resize(directions_.empty() ? 0 : points.count);
        stream.uniform(leading);
        for (std::size_t v = 0; v < variants_.size(); ++v) {
            const std::size_t count = ends[v + 1] - ends[v];
            const auto own = leading.empty() ? std::span<double>() : std::span(leading).subspan(ends[v], count);
            stratify(own);
            vector_math::normal_upper_quantile(own, own);
            shape(variants_[v], points.part(ends[v], ends[v + 1]), {along, ends[v], count}, own);
        }
        for (std::size_t r = 0; r < directions_.size(); ++r)
            rows::spread_row(directions_[r], along[r], corner, points.matrix.columns());
    }

    void add_density_ratio(const Matrix& points, double log_scale, std::span<double> sum) const override {
        const Lease work;
        Matrix& along = work->spare;
        along.reshape(directions_.size(), sum.size());
        for (std::size_t r = 0; r < directions_.size(); ++r)
            rows::gather_rows(directions_[r], points.all().data(), points.columns(), along[r]);
        work->points.reshape(3, sum.size());
        const auto log_ratio = work->points[0];
        const auto term = work->points[1];
        const auto free_squares = work->points[2];
        if (variants_[0].rest != 1) {
            std::fill(free_squares.begin(), free_squares.end(), 0);
            for (std::size_t row = 0; row < continuous_; ++row) rows::add_square(1, points[row], free_squares);
            for (std::size_t r = 0; r < directions_.size(); ++r) rows::add_square(-1, along[r], free_squares);
        }
        for (std::size_t v = 0; v < variants_.size(); ++v) {
            const auto& [laws, rest, tilts] = variants_[v];
            std::fill(log_ratio.begin(), log_ratio.end(),
                      log_scale + std::log(shares_[v]) - free_rows() * std::log(rest));
            for (std::size_t r = 0; r < laws.size(); ++r) rows::add_log_density_ratio(laws[r], along[r], log_ratio);
            if (rest != 1) rows::add((1 - 1 / (rest * rest)) / 2, free_squares, log_ratio);
            for (std::size_t i = 0; i < tilts.size(); ++i) {
                rows::staircase(points[continuous_ + i], discrete_[i]->steps, tilts[i].log_ratios, term);
                rows::add(1, term, log_ratio);
            }
            vector_math::add_exp(log_ratio, sum);
        }
    }

    double cost() const override {
        double each = cost_of_exp * static_cast<double>(2 + discrete_.size());
        for (const Direction& direction : directions_) each += cost_of_exp + static_cast<double>(direction.size());
        return each + (variants_[0].rest != 1 ? 2 * free_rows() : 0);
    }

private:
    double free_rows() const { return static_cast<double>(continuous_ - directions_.size()); }

    /// Leaves in `along` what must be added in each direction, once the whole point has been scaled by `rest`.
    /// The leading direction takes the given scores in place of the points' own.
    void shape(const Variant& variant, const Columns& points, const Columns& along, std::span<double> leading) const {
        for (std::size_t row = 0; variant.rest != 1 && row < continuous_; ++row)
            rows::affine(points[row], variant.rest, 0, points[row]);
        for (std::size_t r = 0; r < directions_.size(); ++r) {
            const rows::TwoPiece& law = variant.laws[r];
            if (r == lead_) {
                rows::warp(law, leading, leading);
                rows::combine(1, leading, -variant.rest, along[r], along[r]);
            } else {
                rows::warp({law.median, law.below - variant.rest, law.above - variant.rest}, along[r], along[r]);
            }
        }
        for (std::size_t i = 0; i < variant.tilts.size(); ++i)
            rows::staircase(points[continuous_ + i], variant.tilts[i].steps, discrete_[i]->centres,
                            points[continuous_ + i]);
    }

    std::size_t continuous_;
    std::vector<std::shared_ptr<const Categories>> discrete_;
    std::vector<Direction> directions_;
    /// The direction that is moved furthest. The weights vary most along it, so it is stratified.
    std::size_t lead_ = 0;
    /// Of the sharp variant and the broad one.
    std::array<double, 2> shares_;
    std::array<Variant, 2> variants_;
};

}  // namespace

SharedProposal framed_normal(const Axes& axes, const Frame& frame, const CategoryLaws& categories, double broad_share) {
    return std::make_shared<FramedNormal>(axes, frame, categories, broad_share);
}

}  // namespace rarely
