#include <algorithm>
#include <array>

#include "numeric/normal.hpp"
#include "static/fit/families.hpp"
#include "static/fit/shrinkage.hpp"
#include "static/space/moments.hpp"
#include "static/space/workspace.hpp"

namespace rarely {
namespace {

/// The covariance matrix takes the square of this to work out.
constexpr std::size_t max_rows = 400;
constexpr std::size_t max_regressors = 16;
/// The effective points that it takes to see a correlation at all.
constexpr double least_points = 30;
/// Of the fitted law, and of a variant whose spreads are larger by the second number over the root of the dimension.
/// That is a step of two deviations in the length of a point.
constexpr std::array variant_shares{0.7, 0.3};
constexpr double variant_widening = 1.4;
constexpr double least_residual_variance = 1e-12;

/// row = intercept + the sum over its regressors + sd * a standard normal variate
struct Regression {
    Direction regressors;
    double intercept = 0;
    double sd = 1;
};

class Regressions final : public Proposal {
public:
    explicit Regressions(std::vector<Regression> all)
        : all_(std::move(all)), scales_{1, std::exp(variant_widening / std::sqrt(static_cast<double>(all_.size())))} {}

    void shape(const Columns& points, Stream& stream) const override {
        const std::vector<std::size_t> ends = split_by_shares(variant_shares, points.count, stream);
        const Columns broad = points.part(ends[1], ends[2]);
        Scratch mean(points.count);
        for (std::size_t row = 0; row < all_.size(); ++row) {
            rows::affine(broad[row], scales_[1], 0, broad[row]);
            rows::gather_rows(all_[row].regressors, points[0].data(), points.matrix.columns(), mean);
            rows::affine(points[row], all_[row].sd, all_[row].intercept, points[row]);
            rows::add(1, mean, points[row]);
        }
    }

    void add_density_ratio(const Matrix& points, double log_scale, std::span<double> sum) const override {
        std::vector<double> nominal = squared_norms(points);
        std::vector<double> own(sum.size());
        Scratch part(sum.size());
        for (std::size_t row = 0; row < all_.size(); ++row) {
            rows::gather_rows(all_[row].regressors, points.all().data(), points.columns(), part);
            rows::affine(part, -1, -all_[row].intercept, part);
            rows::add(1, points[row], part);
            rows::add_square(1 / std::pow(all_[row].sd, 2), part, own);
            log_scale -= std::log(all_[row].sd);
        }
        for (std::size_t v = 0; v < scales_.size(); ++v) {
            const double log_volume = static_cast<double>(all_.size()) * std::log(scales_[v]);
            rows::affine(nominal, 0.5, log_scale + std::log(variant_shares[v]) - log_volume, part);
            rows::add(-0.5 / std::pow(scales_[v], 2), own, part);
            vector_math::add_exp(part, sum);
        }
    }

    double cost() const override {
        double sum = 0;
        for (const Regression& row : all_) sum += cost_of_exp / 2 + 2 * static_cast<double>(row.regressors.size());
        return sum;
    }

private:
    std::vector<Regression> all_;
    std::array<double, 2> scales_;
};

/// Forward selection among the earlier rows, by Gram and Schmidt's process on the covariance matrix. A regressor is
/// taken while its squared partial correlation is above `threshold`.
Regression regress(const std::vector<double>& covariance, std::size_t size, std::size_t row, double threshold) {
    // With the chosen rows' part taken out: each earlier row's variance, and its covariance with this row.
    std::vector<double> variances(row + 1);
    for (std::size_t j = 0; j <= row; ++j) variances[j] = covariance[j * size + j];
    std::vector<double> shared(&covariance[row * size], &covariance[row * size] + row + 1);
    // Each row's covariance with the k-th orthonormal regressor.
    std::vector<std::vector<double>> loadings;
    Regression fit;
    while (fit.regressors.size() < std::min(max_regressors, row)) {
        const auto gain = [&](std::size_t j) {
            return variances[j] > least_residual_variance ? shared[j] * shared[j] / variances[j] : 0;
        };
        std::size_t best = 0;
        for (std::size_t j = 1; j < row; ++j) best = gain(j) > gain(best) ? j : best;
        if (!(gain(best) > threshold * variances[row])) break;
        std::vector<double> loading(&covariance[best * size], &covariance[best * size] + row + 1);
        for (const std::vector<double>& earlier : loadings) rows::add(-earlier[best], earlier, loading);
        rows::affine(loading, 1 / std::sqrt(variances[best]), 0, loading);
        rows::add(-loading[row], loading, shared);
        rows::add_square(-1, loading, variances);
        loadings.push_back(std::move(loading));
        fit.regressors.push_back({best, 0});
    }
    for (std::size_t k = loadings.size(); k-- > 0;) {
        double rest = loadings[k][row];
        for (std::size_t later = k + 1; later < loadings.size(); ++later)
            rest -= loadings[k][fit.regressors[later].index] * fit.regressors[later].value;
        fit.regressors[k].value = rest / loadings[k][fit.regressors[k].index];
    }
    fit.sd = std::sqrt(std::max(variances[row], least_residual_variance));
    return fit;
}

}  // namespace

SharedProposal fit_regressions(const Axes& axes, const WeightedSample& sample, Run& run) {
    const double points = sample.effective_size();
    if (!axes.discrete.empty() || axes.size() > max_rows || points < least_points) return nullptr;
    const Rows all = first_rows(axes.size());
    const Marginals marginals = marginals_of(sample, run);
    const std::vector<double> covariance = covariances(sample, marginals, all, run);
    const double threshold = std::pow(significant_score(all.size()), 2) / points;
    std::vector<Regression> fits(all.size());
    run.for_each(all.size(), [&](std::size_t row) { fits[row] = regress(covariance, all.size(), row, threshold); });

    std::vector<double> noises(all.size());
    rows::affine(marginals.variances, 1 / points, 0, noises);
    const std::vector<double> means = shrink_by_kind(axes, all, marginals.means, noises).values;
    std::vector<double> log_sds(all.size());
    std::transform(fits.begin(), fits.end(), log_sds.begin(), [](const Regression& fit) { return std::log(fit.sd); });
    log_sds = shrink_by_kind(axes, all, log_sds, std::vector(all.size(), 0.5 / points)).values;
    for (const std::size_t row : all) {
        fits[row].sd = std::exp(log_sds[row]);
        fits[row].intercept = means[row];
        for (const auto& [other, slope] : fits[row].regressors) fits[row].intercept -= slope * means[other];
    }
    return std::make_shared<Regressions>(std::move(fits));
}

}  // namespace rarely
